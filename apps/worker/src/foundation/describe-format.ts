import type * as api from '#api';
import { formatName, type SpeechFormat } from '#sdp';

export function describeFormat(format: SpeechFormat | undefined): api.SpeechFormat | undefined {
  return format && { codec: formatName(format), parameters: format.fmtp ?? '', encrypted: format.encrypted };
}
