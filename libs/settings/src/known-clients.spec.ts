import { profileOfClient, readWorkerSettings, SettingsError } from './index.js';

const read = (FLOOR_KNOWN_CLIENTS) => readWorkerSettings({}, { FLOOR_KNOWN_CLIENTS }).knownClients;

describe('the built-in table of known clients', () => {
  it.each([
    { userAgent: 'IMS-client-MCPTT/OMA1.0' },
    { userAgent: ' ims-client-mcptt/2' },
    { userAgent: `IMS-client-MCPTT/${'x'.repeat(100_000)}` },
    { origin: 'organization 1983 678901 IN IP4 192.0.2.1' },
    { origin: 'Organization  1983\t678902 IN IP6 2001:db8::1' },
    { userAgent: 'Rebranded/1.0', origin: 'organization 1983 678901 IN IP4 192.0.2.1' },
  ])('gives the minimal profile to the MCOP client (%#)', (signs) => {
    expect(profileOfClient(undefined, signs)).toBe('minimal');
  });

  it.each([
    {},
    { userAgent: '', origin: '' },
    { userAgent: 'Gateway/2 IMS-client-MCPTT/OMA1.0' },
    { userAgent: 'IMS-client-MCPTT2/1.0' },
    { userAgent: 'IMS-client/OMA1.0' },
    { userAgent: 'organization 1983' },
    { origin: 'IMS-client-MCPTT/ 1 1 IN IP4 192.0.2.1' },
    { origin: 'organization 19834 678901 IN IP4 192.0.2.1' },
    { origin: 'organization 198 3 IN IP4 192.0.2.1' },
    { origin: 'my-organization 1983 678901 IN IP4 192.0.2.1' },
  ])('does not know %j', (signs) => expect(profileOfClient(undefined, signs)).toBeUndefined());
});

describe('FLOOR_KNOWN_CLIENTS', () => {
  const CLEAN = 'user-agent:Acme PTT/1.=minimal,origin:acme=release-18';

  it.each([
    [{ userAgent: 'Acme PTT/1.4' }, 'minimal'],
    [{ origin: 'acme 1 1 IN IP4 192.0.2.1' }, 'release-18'],
    [{ userAgent: 'IMS-client-MCPTT/OMA1.0' }, 'minimal'],
    [{ userAgent: 'Acme PTT/10' }, undefined],
    [{ origin: 'acme2 1 1 IN IP4 192.0.2.1' }, undefined],
  ])('extends the table: %j gets %s', (signs, profile) => {
    expect(profileOfClient(read(CLEAN), signs)).toBe(profile);
  });

  it.each([
    ['user-agent:IMS-client-MCPTT/3.=release-18', 'release-18'],
    ['origin:organization 1983=audio-ssrc-fields', 'audio-ssrc-fields'],
    ['user-agent:IMS-client-MCPTT/4.=release-18', 'minimal'],
    ['user-agent:IMS=release-18, user-agent:IMS-client-MCPTT/3.=audio-ssrc-fields', 'release-18'],
  ])('comes before the table, and its first match counts: %s', (value, profile) => {
    const signs = { userAgent: 'IMS-client-MCPTT/3.1', origin: 'organization 1983 678901 IN IP4 192.0.2.1' };
    expect(profileOfClient(read(value), signs)).toBe(profile);
  });

  it.each([
    ['spaces', '  user-agent : Acme  PTT/1. = minimal ,\torigin: acme =release-18 '],
    ['capitals', 'USER-AGENT:ACME PTT/1.=MINIMAL,Origin:Acme=Release-18'],
    ['underscores', 'user_agent:Acme PTT/1.=minimal,origin:acme=RELEASE_18'],
    ['semicolons', 'user-agent:Acme PTT/1.=minimal; origin:acme=release-18;'],
    ['only a space between, as other lists are', 'user-agent:Acme PTT/1.=minimal origin:acme=release-18'],
    ['a last comma', `${CLEAN},`],
    ['line ends', 'user-agent:Acme PTT/1.=minimal\norigin:acme=release-18\n'],
    [
      'Windows line ends and a blank line',
      'user-agent:Acme PTT/1.=minimal\r\n\r\norigin:acme=release-18\r\n',
    ],
    ['commas and line ends', 'user-agent:Acme PTT/1.=minimal,\n  origin:acme=release-18,\n'],
    ['quotes around it', `"${CLEAN}"`],
    ['curly quotes around it', `\u201c${CLEAN}\u201d`],
    ['quotes around each name', `user-agent:"Acme PTT/1."=minimal, origin:'acme'=release-18`],
    ['quotes around one entry', '"user-agent:Acme PTT/1.=minimal", origin:acme=release-18'],
    ['quotes around each entry', '"user-agent:Acme PTT/1.=minimal", "origin:acme=release-18"'],
    ['quotes around each profile', 'user-agent:Acme PTT/1.="minimal", origin:acme="release-18"'],
  ])('is read with %s', (_, value) => expect(read(value)).toEqual(read(CLEAN)));

  it.each([
    'Acme/1 (KHTML, like Gecko)',
    'Acme/1 (Linux; Android 9)',
    'Acme/1 a=b',
    'Acme/1 (os=android; arm)',
  ])('takes the User-Agent "%s" whole', (userAgent) => {
    const table = read(`user-agent:${userAgent}=minimal, user-agent:Acme/1=release-18`);
    expect(profileOfClient(table, { userAgent })).toBe('minimal');
    expect(profileOfClient(table, { userAgent: userAgent.slice(0, -1) })).toBe('release-18');
  });

  it.each(['', ' ', '""'])('counts as not given when it is %j', (value) =>
    expect(read(value)).toBeUndefined(),
  );

  const FORM = 'expected entries such as user-agent:';
  const PROFILE = 'expected one of audio-ssrc-fields, release-18, minimal';

  it.each([
    ['Acme=minimal', FORM],
    ['server:Acme=minimal', FORM],
    ['user-agent:Acme', FORM],
    ['user-agent:Acme=', FORM],
    ['user-agent:=minimal', FORM],
    ['user-agent:""=minimal', FORM],
    ['origin:acme=minimal, other', FORM],
    ['user-agent:Acme, origin:acme=minimal', FORM],
    ['user-agent:Acme=tiny', PROFILE],
    ['origin:acme=release-17, origin:other=minimal', PROFILE],
  ])('refuses %j, and says what it expected', (value, expected) => {
    expect(() => read(value)).toThrow(SettingsError);
    expect(() => read(value)).toThrow(`FLOOR_KNOWN_CLIENTS (--known-clients): ${expected}`);
  });
});
