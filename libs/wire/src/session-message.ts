/** The kinds of call in a Session Identity field (8.3.3). */
export const SessionType = { none: 0, private: 1, prearranged: 3, chat: 4 } as const;

/** The client's answer in an Acknowledge. */
export const ReasonCode = {
  accepted: 0,
  busy: 1,
  notAccepted: 2,
  mikeyFailed: 3,
  integrityFailed: 4,
  decryptionFailed: 5,
} as const;

/** Why a Disconnect is sent. These are numbered apart from the reason codes. */
export const ReasonCause = {
  busy: 0,
  mikeyFailed: 1,
  integrityFailed: 2,
  decryptionFailed: 3,
  inactivity: 4,
  tooFewParticipants: 5,
  tooFewAffiliated: 6,
  groupCallTimer: 7,
  privateCallTimeLimit: 8,
  bearerFailedCallEnded: 9,
  bearerFailedCallGoesOn: 10,
} as const;

export interface SessionIdentity {
  /** A `SessionType`. */
  type: number;
  uri: string;
}

export interface ConnectMessage {
  type: 'connect';
  ssrc: number;
  ackRequired?: boolean;
  sessionIdentity: SessionIdentity;
  groupId?: string;
  /** The m-lines that the call uses, counted from 1. A `control` of 0 means no floor control. */
  mediaStreams?: { audio: number; control: number };
  warningText?: string;
  /** Absent means confirmed. */
  answerState?: 'unconfirmed' | 'confirmed';
  invitingUser?: string;
  invitedUser?: string;
  /** The MIKEY message with a private call's key, in hexadecimal. */
  pckMessage?: string;
}

export interface DisconnectMessage {
  type: 'disconnect';
  ssrc: number;
  ackRequired?: boolean;
  sessionIdentity: SessionIdentity;
  /** A `ReasonCause`. */
  reasonCause?: number;
}

export interface AcknowledgeMessage {
  type: 'acknowledge';
  ssrc: number;
  /** A `ReasonCode`. */
  reasonCode: number;
}

/** Call control on a pre-established session (8.3). */
export type SessionMessage = ConnectMessage | DisconnectMessage | AcknowledgeMessage;
