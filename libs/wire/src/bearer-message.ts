/** Where a conversation travels on a bearer (8.4.3). */
export interface Subchannel {
  /** M-lines of the announced SDP, counted from 1. */
  audioLine: number;
  /** 0 means that floor control shares the media port, and there is no `floorPort`. */
  floorLine: number;
  address: string;
  mediaPort: number;
  floorPort?: number;
}

/** Map Group To Bearer. */
export interface MapMessage {
  type: 'map';
  ssrc: number;
  groupId: string;
  /** Three or six octets, in hexadecimal. */
  tmgi: string;
  subchannel: Subchannel;
}

/** Unmap Group To Bearer, or Application Paging. */
export interface GroupMessage {
  type: 'unmap' | 'paging';
  ssrc: number;
  groupId: string;
}

/** Bearer Announcement. */
export interface AnnouncementMessage {
  type: 'announcement';
  /** The standard's table reportedly has none, which is not valid RTCP. Both forms are understood. */
  ssrc?: number;
  tmgi: string;
  alternativeTmgis?: string[];
  monitoring?: boolean;
}

/** MBMS subchannel control (8.4). */
export type BearerMessage = MapMessage | GroupMessage | AnnouncementMessage;
