// Every socket behind one epoll handle, read in batches.
#include "receiver.h"
#include <string.h>
#include <sys/epoll.h>

int receiver_open(Receiver *receiver, char *slots, Arrival *arrivals) {
  receiver->arrivals = arrivals;
  for (int slot = 0; slot < SLOTS; slot++) {
    receiver->slots[slot] = (struct iovec){slots + slot * SLOT_SIZE, SLOT_SIZE};
    receiver->messages[slot].msg_hdr = (struct msghdr){.msg_name = &receiver->senders[slot],
                                                       .msg_namelen = sizeof(Address),
                                                       .msg_iov = &receiver->slots[slot],
                                                       .msg_iovlen = 1};
  }
  return receiver->epoll = epoll_create1(EPOLL_CLOEXEC);
}

int receiver_watch(Receiver *receiver, int fd, int32_t socket_id) {
  struct epoll_event event = {.events = EPOLLIN, .data.u64 = (uint64_t)socket_id << 32 | (uint32_t)fd};
  return epoll_ctl(receiver->epoll, EPOLL_CTL_ADD, fd, &event);
}

void receiver_forget(Receiver *receiver, int fd) { epoll_ctl(receiver->epoll, EPOLL_CTL_DEL, fd, NULL); }

static void describe(Receiver *receiver, int slot, int32_t socket_id) {
  const Address *sender = &receiver->senders[slot];
  Arrival *arrival = &receiver->arrivals[slot];
  *arrival = (Arrival){.socket_id = socket_id, .size = receiver->messages[slot].msg_len};
  if (sender->any.sa_family == AF_INET) {
    arrival->port = ntohs(sender->v4.sin_port);
    arrival->host[0] = sender->v4.sin_addr.s_addr;
  } else {
    arrival->port = ntohs(sender->v6.sin6_port);
    arrival->scope = sender->v6.sin6_scope_id;
    memcpy(arrival->host, &sender->v6.sin6_addr, sizeof arrival->host);
  }
  receiver->messages[slot].msg_hdr.msg_namelen = sizeof(Address);
}

int receiver_read(Receiver *receiver) {
  struct epoll_event events[SLOTS];
  int ready = epoll_wait(receiver->epoll, events, SLOTS, 0);
  int filled = 0;
  for (int index = 0; index < ready; index++) {
    // An even share of the free slots, so that a flood on one socket cannot keep the others waiting.
    int share = (SLOTS - filled) / (ready - index);
    int count = recvmmsg((uint32_t)events[index].data.u64, receiver->messages + filled, share, 0, NULL);
    for (; count > 0; count--) describe(receiver, filled++, events[index].data.u64 >> 32);
  }
  return filled;
}
