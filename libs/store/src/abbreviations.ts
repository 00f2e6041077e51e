/**
 * Most of a participant's JSON is the same in every record, and rosters are most of Redis's memory. Each of these
 * phrases is stored as one control character, which JSON text never holds. The list is part of the stored format,
 * and has room for 31.
 */
const PHRASES = [
  '{"member":{"id":"',
  '","mcpttId":"',
  '","entry":"',
  ',"queueing":',
  ',"urgency":"normal","listening":"both"',
  ',"maxPriority":',
  '},"profile":"audio-ssrc-fields"',
  ',"phase":"live","addedAt"',
  ',"priorityCap":',
  ',"place":{"id":"',
  '","relayId":"',
  '","address":"',
  '","ports":{"rtp":',
  '}},"generation":',
  ',"origin":{"sessionId":',
  '},"sdp":"v=0\\r\\no=- ',
  '\\r\\ns=-\\r\\nc=IN IP',
  '\\r\\nt=0 0\\r\\nm=audio ',
  '\\r\\ni=speech\\r\\na=rtpmap:',
  ' AMR-WB/16000\\r\\na=',
  '\\r\\nm=application ',
  ' udp MCPTT\\r\\na=fmtp:MCPTT ',
  'mc_queueing;mc_priority=',
  '\\r\\n","added":{"digest":"',
  '"rtp":{"host":"',
  '},"rtcp":{"host":"',
  '"floor":{"host":"',
  '},"rtcpMux":false,"payloadType":',
  ',"localPayloadType":',
  ',"encrypted":false',
  ',"sendsVoice":true,"receivesVoice":',
];

const CODES = new Map(PHRASES.map((phrase, index) => [phrase, String.fromCharCode(index + 1)]));
const ANY_PHRASE = new RegExp(PHRASES.map((phrase) => phrase.replace(/[\\{}]/g, '\\$&')).join('|'), 'g');
const ANY_CODE = new RegExp(`[${[...CODES.values()].join('')}]`, 'g');

export const abbreviate = (json: string): string =>
  json.replace(ANY_PHRASE, (phrase) => CODES.get(phrase) ?? phrase);

export const expand = (stored: string): string =>
  stored.replace(ANY_CODE, (code) => PHRASES[code.charCodeAt(0) - 1] ?? code);
