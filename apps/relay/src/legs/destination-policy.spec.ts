import { readRelaySettings } from '#settings';
import { DestinationPolicy } from './destination-policy.js';

// The policy has no socket, so nothing is sent.
const policyOf = (flags) => new DestinationPolicy(readRelaySettings(flags, {}), (port) => port === 10_002);

describe('DestinationPolicy', () => {
  const loopback = {};
  const routed = { relayBind: '192.0.2.1, 2001:db8::1', relayAdvertise: '198.51.100.1' };
  const listed = { ...routed, relayAllow: '203.0.113.0/25, 127.0.0.1, 224.0.0.0/4, 192.0.2.1' };

  it.each([
    [loopback, '127.0.0.5', 4000],
    [loopback, '127.0.0.1', 10_004],
    [routed, '203.0.113.200', 10_002],
    [routed, '2001:db8::2', 4000],
    [routed, '192.0.2.1', 30_000],
    [listed, '203.0.113.127', 4000],
    [listed, '127.0.0.1', 4000],
  ])('with %j allows %s, port %i', (flags, host, port) =>
    expect(policyOf(flags).objection(host, port)).toBeUndefined(),
  );

  it.each([
    [loopback, '192.0.2.7', 4000, 'sends only to loopback'],
    [{ relayAllow: '0.0.0.0/0' }, '192.0.2.7', 4000, 'sends only to loopback'],
    [loopback, '127.0.0.1', 10_002, 'own ports'],
    [routed, '192.0.2.1', 29_999, 'own ports'],
    [routed, '198.51.100.1', 10_000, 'own ports'],
    [routed, '2001:db8::1', 20_000, 'own ports'],
    [listed, '192.0.2.1', 20_000, 'own ports'],
    [routed, '127.0.0.1', 4000, 'must be listed'],
    [routed, '::1', 4000, 'must be listed'],
    [routed, '169.254.0.1', 4000, 'must be listed'],
    [routed, 'fe80::1', 4000, 'must be listed'],
    [routed, 'fe80::1%br-lan.1', 4000, 'one link only'],
    [routed, '0.0.0.0', 4000, 'not a unicast address'],
    [routed, '255.255.255.255', 4000, 'not a unicast address'],
    [routed, 'ff02::1', 4000, 'not a unicast address'],
    [listed, '224.0.0.1', 4000, 'not a unicast address'],
    [listed, '203.0.113.128', 4000, 'outside FLOOR_RELAY_ALLOW'],
    [listed, '2001:db8::2', 4000, 'outside FLOOR_RELAY_ALLOW'],
    [{ relayBind: '192.0.2.1' }, '2001:db8::2', 4000, 'no address of that family'],
  ])('with %j refuses %s, port %i', (flags, host, port, reason) =>
    expect(policyOf(flags).objection(host, port)).toContain(reason),
  );
});
