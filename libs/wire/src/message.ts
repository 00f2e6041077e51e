/** The message types of table 8.2.2-1: the low four bits of the RTCP APP subtype. */
export const MESSAGE_TYPES = {
  request: 0,
  granted: 1,
  taken: 2,
  deny: 3,
  release: 4,
  idle: 5,
  revoke: 6,
  revokeRequest: 7,
  queuePositionRequest: 8,
  queuePositionInfo: 9,
  ack: 10,
  mediaFlowControl: 11,
  queuedFloorRequests: 14,
  releaseMultiTalker: 15,
} as const;

export type MessageType = keyof typeof MESSAGE_TYPES;

/** The bits of the Floor Indicator field (8.2.3.15). */
export const Indicator = {
  normal: 0x8000,
  broadcast: 0x4000,
  system: 0x2000,
  emergency: 0x1000,
  imminentPeril: 0x0800,
  queueing: 0x0400,
  dualFloor: 0x0200,
  temporaryGroup: 0x0100,
  multiTalker: 0x0080,
} as const;

/** 8.2.6.2 */
export const DenyCause = {
  anotherHasPermission: 1,
  internalError: 2,
  onlyOneParticipant: 3,
  retryAfter: 4,
  receiveOnly: 5,
  noResources: 6,
  queueFull: 7,
  regrouped: 8,
  other: 255,
} as const;

/** 8.2.10.2 */
export const RevokeCause = {
  onlyOneClient: 1,
  tooLong: 2,
  noPermission: 3,
  preempted: 4,
  noResources: 6,
  revokedByAnother: 7,
  other: 255,
} as const;

/** The Source field of Floor Ack (8.2.3.12). */
export const Source = { participant: 0, participating: 1, controlling: 2, nonControlling: 3 } as const;

/** Positions in the Queue Info field that are not places (8.2.3.5). */
export const QueuePosition = { notQueued: 254, withheld: 255 } as const;

/** Field 21. */
export const QueuePurpose = { cancelRequest: 0, cancelResult: 1, cancelNotification: 2 } as const;

/** Field 23. */
export const CancelResult = {
  removed: 0,
  notAuthorised: 1,
  queueEmpty: 2,
  noneQueued: 3,
  someNotQueued: 5,
} as const;

export interface TrackInfo {
  queueing: boolean;
  participantType: string;
  /** In wire order; the last is the topmost. */
  references: number[];
  /** The value in hex, if it came in an unusual form. It is echoed while the other members still match it. */
  received?: string;
}

/** Type 0 is "not provided". The data stays as received, in hex, so that it can be passed on unchanged. */
export interface Location {
  type: number;
  data: string;
}

export interface QueueInfo {
  position: number;
  priority: number;
}

/** One waiting participant in an off-network Floor Granted (8.2.5). */
export interface QueuedParticipant extends QueueInfo {
  ssrc: number;
  userId: string;
}

/** The fields of 8.2.3, each with its ID. Every value survives JSON. */
export interface FloorFields {
  /** 0 */ priority?: number;
  /** 1, in seconds */ duration?: number;
  /** 2 */ rejectCause?: { cause: number; phrase?: string };
  /** 3 */ queueInfo?: QueueInfo;
  /** 4 */ grantedParty?: string;
  /** 5 */ permissionToRequest?: boolean;
  /** 6 */ userId?: string;
  /** 7, with the set of fields 14, 9 and 3 that follows for each entry */ queue?: QueuedParticipant[];
  /** 8 */ sequence?: number;
  /** 9 */ queuedUserId?: string;
  /** 10 */ source?: number;
  /** 11 */ trackInfo?: TrackInfo;
  /** 12, without the acknowledgement bit */ ackedType?: number;
  /** 13 */ indicator?: number;
  /** 14 */ participantSsrc?: number;
  /** 15 */ grantedUsers?: string[];
  /** 16 */ participantSsrcs?: number[];
  /** 17 */ functionalAlias?: string;
  /** 18 */ functionalAliases?: string[];
  /** 19 */ location?: Location;
  /** 20 */ locations?: Location[];
  /** 21 */ purpose?: number;
  /** 22 */ queuedUsers?: string[];
  /** 23 */ cancelResult?: number;
  /** 24: true resumes, false stops */ mediaFlow?: boolean;
  /** 25 in Floor Revoke Request */ revokeUserId?: string;
  /** 25 in Floor Granted, Floor Taken and Floor Release Multi Talker */ audioSsrc?: number;
  /** 26 */ audioSsrcs?: number[];
}

export interface FloorMessage extends FloorFields {
  type: MessageType;
  /** The SSRC in the RTCP header. */
  ssrc: number;
  /** The first bit of the subtype. */
  ackRequired?: boolean;
}

/** Which fields a receiver is sent. Every form is understood on receipt. */
export type WireProfile = 'audio-ssrc-fields' | 'release-18' | 'minimal';
