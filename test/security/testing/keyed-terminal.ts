import { randomBytes } from 'node:crypto';
import { ProtectionProfileAeadAes128Gcm, SrtcpSession } from 'werift-rtp';
import { decodeDatagram, encodeMessage } from '#wire';
import { eventually } from '../../support/eventually.js';
import type { Terminal } from '../../support/terminal.js';

export const newKeys = (mkiLength = 4) => ({
  masterKey: randomBytes(16),
  masterSalt: randomBytes(12),
  mki: randomBytes(mkiLength),
});

/** One key of a floor channel, in an implementation that is not ours. It has no MKI, which is added here. */
export class Sealer {
  private readonly session: SrtcpSession;

  constructor(readonly keys = newKeys()) {
    const { masterKey, masterSalt } = keys;
    this.session = new SrtcpSession({
      profile: ProtectionProfileAeadAes128Gcm,
      keys: {
        localMasterKey: masterKey,
        localMasterSalt: masterSalt,
        remoteMasterKey: masterKey,
        remoteMasterSalt: masterSalt,
      },
    });
  }

  seal(type: string, fields = {}): Buffer {
    return Buffer.concat([this.session.encrypt(encodeMessage({ type, ssrc: 7, ...fields })), this.keys.mki]);
  }

  /** The message, with the packet's E bit and index. Throws unless it is authentic and has the MKI. */
  open(packet: Buffer) {
    const mkiAt = packet.length - this.keys.mki.length;
    expect(packet.subarray(mkiAt)).toEqual(this.keys.mki);
    const [message] = decodeDatagram(this.session.decrypt(packet.subarray(0, mkiAt))).messages;
    const trailer = packet.readUInt32BE(mkiAt - 4);
    return { ...message, encrypted: trailer >= 2 ** 31, index: trailer % 2 ** 31 };
  }

  /** Everything that has come on the terminal's floor port, once that includes a message of this type. */
  until(terminal: Terminal, type: string) {
    return eventually(() => {
      const messages = terminal.received.floor.map((packet) => this.open(packet));
      expect(messages.map((message) => message.type)).toContain(type);
      return messages;
    });
  }
}
