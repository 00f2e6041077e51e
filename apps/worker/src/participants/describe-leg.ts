import { type LegState, milliseconds, type PortState, type VoiceQuality } from '#api';
import type { Address, LegReport, QualityReport } from '#link';
import { sameCodec } from '#sdp';
import type { CallRecord, ParticipantRecord } from '#store';
import { describeFormat } from '../foundation/describe-format.js';
import { entryOf, formatOf } from '../transaction/call-formats.js';

type PortName = 'rtp' | 'rtcp' | 'floor';

export function addressText(address?: Address): string {
  if (!address) return '';
  const { host, port } = address;
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

function describePort(
  name: PortName,
  { place, remote, latches }: ParticipantRecord,
  report: LegReport | undefined,
  now: number,
): PortState {
  const { rtp, floor } = place.ports;
  const port = { rtp, rtcp: remote?.rtcpMux ? rtp : rtp + 1, floor }[name];
  const seen = report?.[name];
  return {
    relayAddress: addressText({ host: place.address, port }),
    declaredAddress: addressText(remote?.[name]),
    latchedAddress: addressText(seen ? seen.latched : latches?.[name]),
    destinations: seen?.destinations.map(addressText) ?? [],
    lastHeardAt: seen?.heardAgo === undefined ? undefined : new Date(now - seen.heardAgo),
    packetsReceived: seen?.received ?? 0,
    packetsSent: seen?.sent ?? 0,
    strangerAddress: addressText(seen?.stranger),
  };
}

function describeQuality(quality: QualityReport | undefined, now: number): VoiceQuality | undefined {
  return (
    quality && {
      packetsLost: quality.lost,
      fractionLost: quality.fractionLost,
      jitter: milliseconds(quality.jitter),
      measuredAt: new Date(now - quality.ago),
    }
  );
}

/** An observer has whichever of its formats the call has. */
function agreedFormatOf(call: CallRecord, participant: ParticipantRecord) {
  const { observed } = participant.remote ?? {};
  if (!observed) return entryOf(call, participant)?.format;
  const shared = formatOf(call);
  return observed.find((format) => shared?.encrypted === false && sameCodec(format, shared)) ?? shared;
}

export function describeLeg(
  call: CallRecord,
  participant: ParticipantRecord,
  report: LegReport | undefined,
  now: number,
): LegState {
  return {
    live: report !== undefined,
    format: describeFormat(agreedFormatOf(call, participant)),
    rtp: describePort('rtp', participant, report, now),
    rtcp: describePort('rtcp', participant, report, now),
    floor: describePort('floor', participant, report, now),
    drops: report?.drops.map(({ reason, packets }) => ({ reason, packets })) ?? [],
    uplink: describeQuality(report?.uplink, now),
    downlink: describeQuality(report?.downlink, now),
  };
}
