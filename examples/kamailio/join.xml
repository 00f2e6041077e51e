<?xml version="1.0" encoding="UTF-8"?>
<!--
  SIPp joins a chat group, logs the answer, stays for -d milliseconds and leaves. It sends no media.
  Keys: user, group, audio_port, floor_port.
-->
<scenario name="Join an MCPTT chat group">
  <send retrans="500">
    <![CDATA[
      INVITE sip:mcptt@[remote_ip]:[remote_port] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      From: <sip:[user]@example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@example.org>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Contact: <sip:[user]@[local_ip]:[local_port]>;+g.3gpp.mcptt
      Max-Forwards: 70
      Content-Type: multipart/mixed;boundary=part
      Content-Length: [len]

      --part
      Content-Type: application/sdp

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=audio [audio_port] RTP/AVP 96
      a=rtpmap:96 AMR-WB/16000
      m=application [floor_port] udp MCPTT
      a=fmtp:MCPTT mc_queueing;mc_priority=5

      --part
      Content-Type: application/vnd.3gpp.mcptt-info+xml

      <?xml version="1.0" encoding="UTF-8"?>
      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0">
      <mcptt-Params>
      <session-type>chat</session-type>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:[group]@example.org</mcpttURI></mcptt-request-uri>
      </mcptt-Params>
      </mcpttinfo>
      --part--
    ]]>
  </send>
  <recv response="100" optional="true" />
  <recv response="200" rrs="true">
    <action>
      <ereg regexp=".*m=application.*" search_in="body" check_it="true" assign_to="answer" />
      <log message="[$answer]" />
    </action>
  </recv>
  <send>
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      From: <sip:[user]@example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Max-Forwards: 70
      Content-Length: 0
    ]]>
  </send>

  <pause />

  <send retrans="500">
    <![CDATA[
      BYE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      From: <sip:[user]@example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 BYE
      Max-Forwards: 70
      Content-Length: 0
    ]]>
  </send>
  <recv response="200" />
</scenario>
