"""MCPTT chat groups on Kamailio: INVITE becomes AddParticipant, and BYE becomes RemoveParticipant.

It believes the From header. A real server authenticates its users and checks their membership first.
"""

import email
import functools
import hashlib
import os
from xml.etree import ElementTree

import grpc
import KSR
from floorcontrol.v1 import floor_control_pb2 as api
from floorcontrol.v1.floor_control_pb2_grpc import FloorControlServiceStub

SDP = "application/sdp"
MCPTT_INFO = "application/vnd.3gpp.mcptt-info+xml"
DEADLINE_SECONDS = 5

SIP_STATUS = {
    grpc.StatusCode.INVALID_ARGUMENT: (488, "Not Acceptable Here"),
    grpc.StatusCode.FAILED_PRECONDITION: (403, "Forbidden"),
    grpc.StatusCode.NOT_FOUND: (481, "Call/Transaction Does Not Exist"),
    grpc.StatusCode.RESOURCE_EXHAUSTED: (503, "Service Unavailable"),
    grpc.StatusCode.UNAVAILABLE: (503, "Service Unavailable"),
}


class BadRequest(Exception):
    pass


@functools.cache
def floor_service():
    """Made at first use, in each SIP process: a gRPC channel does not survive Kamailio's fork."""
    address = os.environ.get("FLOOR_SERVER", "127.0.0.1:50051")
    return FloorControlServiceStub(grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]))


def ask(method, request):
    token = os.environ.get("FLOOR_API_TOKEN")
    metadata = [("authorization", f"Bearer {token}")] if token else []
    return getattr(floor_service(), method)(request, metadata=metadata, timeout=DEADLINE_SECONDS)


def body_part(content_type):
    headers = f"Content-Type: {KSR.pv.gete('$cT')}\r\n\r\n"
    for part in email.message_from_bytes((headers + KSR.pv.gete("$rb")).encode()).walk():
        if part.get_content_type() == content_type:
            return part.get_payload(decode=True).decode(errors="replace")
    return ""


def required_part(content_type):
    if part := body_part(content_type):
        return part
    raise BadRequest(f"The body has no {content_type}")


def requested_group():
    try:
        uri = ElementTree.fromstring(required_part(MCPTT_INFO).strip()).find(".//{*}mcptt-request-uri")
    except ElementTree.ParseError as error:
        raise BadRequest(f"The mcptt-info is not XML: {error}") from error
    group = "" if uri is None else "".join(uri.itertext()).strip()
    if not group:
        raise BadRequest("The mcptt-info has no mcptt-request-uri")
    return group


def digest(*texts):
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]


def participant_id():
    return digest(KSR.pv.gete("$ci"), KSR.pv.gete("$ft"))


def user_agent():
    try:
        return KSR.pv.gete("$ua")
    except UnicodeDecodeError as error:
        # A client is known by how the header starts, so keep what can be read.
        return error.object.decode(errors="replace")


def accept(call_id, sdp):
    # The client addresses its BYE to this Contact, so the server needs no table of dialogs.
    KSR.hdr.append_to_reply(f"Contact: <sip:{call_id}@{KSR.pv.get('$Ri')}:{KSR.pv.get('$Rp')}>;isfocus\r\n")
    KSR.textops.set_reply_body(sdp, SDP)
    KSR.tm.t_reply(200, "OK")


def join():
    group, offer = requested_group(), required_part(SDP)
    call_id = f"chat-{digest(group)}"
    # Whoever comes first creates the call. For the others, the same request changes nothing.
    call = api.CallSettings(call_id=call_id, group_id=group, kind=api.CALL_KIND_CHAT_GROUP)
    ask("CreateCall", api.CreateCallRequest(settings=call))
    participant = api.ParticipantSettings(
        participant_id=participant_id(), mcptt_id=KSR.pv.get("$fu"), user_agent=user_agent()
    )
    request = api.AddParticipantRequest(
        call_id=call_id, settings=participant, sdp_offer=offer, signalling_source=KSR.pv.get("$si")
    )
    accept(call_id, ask("AddParticipant", request).sdp)


def update(**change):
    request = api.UpdateParticipantRequest(
        call_id=KSR.pv.gete("$rU"), participant_id=participant_id(), **change
    )
    return ask("UpdateParticipant", request).sdp


def renegotiate():
    offer = body_part(SDP)
    # Without an offer from the client, the 200 OK carries ours, and the ACK brings the answer.
    change = {"sdp_offer": offer} if offer else {"want_offer": True}
    sdp = update(**change, signalling_source=KSR.pv.get("$si"), user_agent=user_agent())
    accept(KSR.pv.gete("$rU"), sdp)


def take_answer():
    try:
        if answer := body_part(SDP):
            update(sdp_answer=answer)
    except (UnicodeDecodeError, grpc.RpcError) as error:
        # An ACK cannot be refused. The media stay as they were, where a real server would send BYE.
        KSR.warn(f"The answer in an ACK was not taken: {error!r}\n")


def leave():
    request = api.RemoveParticipantRequest(call_id=KSR.pv.gete("$rU"), participant_id=participant_id())
    ask("RemoveParticipant", request)
    KSR.tm.t_reply(200, "OK")


def refuse(status, cause):
    KSR.warn(f"{status[0]} {status[1]}: {cause!r}\n")
    KSR.tm.t_reply(*status)


class ChatGroups:
    def child_init(self, rank):
        return 0

    def ksr_request_route(self, message):
        if KSR.is_ACK():
            KSR.tm.t_check_trans()
            take_answer()
            return 1
        # The transaction answers retransmissions, which then never reach the floor service.
        if KSR.tm.t_newtran() <= 0:
            return 1
        try:
            if KSR.is_INVITE() and KSR.pv.gete("$tt"):
                renegotiate()
            elif KSR.is_INVITE():
                join()
            elif KSR.is_BYE():
                leave()
            else:
                KSR.hdr.append_to_reply("Allow: INVITE, ACK, BYE\r\n")
                KSR.tm.t_reply(405, "Method Not Allowed")
        except BadRequest as error:
            refuse((400, "Bad Request"), str(error))
        except UnicodeDecodeError:
            refuse((400, "Bad Request"), "The request is not in UTF-8")
        except grpc.RpcError as error:
            refuse(SIP_STATUS.get(error.code(), (500, "Server Internal Error")), error.details())
        return 1


def mod_init():
    return ChatGroups()
