/** The inputs of the vectors, under IDs of each kind. */
const vector = (keyId: number) => ({
  key: Buffer.from('000102030405060708090a0b0c0d0e0f', 'hex'),
  keyId,
  rand: Buffer.from('101112131415161718191a1b1c1d1e1f', 'hex'),
});

const master = (masterKey: string, masterSalt: string, mki: string) => ({
  masterKey: Buffer.from(masterKey, 'hex'),
  masterSalt: Buffer.from(masterSalt, 'hex'),
  mki: Buffer.from(mki, 'hex'),
});

export const CSK = vector(0x2000_0001);
export const SPK = vector(0x3000_0001);
export const MUSIK = vector(0x6000_0001);
export const MSCCK = { ...vector(0x5000_0001), csId: 7 };

/** What must follow from them, by a calculation that is not ours for the CSK. */
export const CSK_MASTER = master('cc8b19f831d29ca809e4571918e91efa', '043ac01787e3e6661a0a63b4', '20000001');
export const SPK_MASTER = master('779e6a01487642a12392415040a36f73', 'af9df666db57c1d4186e132a', '30000001');
export const MUSIK_MASTER = master(
  '0d1e0c259d0ac28c3ecf055e6d7ef242',
  '4884821355578c8470d08053',
  '60000001',
);
