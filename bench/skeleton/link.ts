const unchanged = (bytes: Buffer) => bytes;

/** A gRPC stream of bare bytes: two octets that name the call, then the datagram. */
export const LINK = {
  path: '/skeleton.Link/Link',
  requestStream: true,
  responseStream: true,
  requestSerialize: unchanged,
  requestDeserialize: unchanged,
  responseSerialize: unchanged,
  responseDeserialize: unchanged,
};

export const CALL_OCTETS = 2;
