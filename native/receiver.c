// Every socket behind one epoll handle, read in batches.
#include "receiver.h"
#include <errno.h>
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

// Edge-triggered, or the kernel would poll every socket once more after it has been emptied.
static int arm(Receiver *receiver, int operation, int fd) {
  struct epoll_event event = {.events = EPOLLIN | EPOLLET, .data.fd = fd};
  return epoll_ctl(receiver->epoll, operation, fd, &event);
}

int receiver_watch(Receiver *receiver, int fd) { return arm(receiver, EPOLL_CTL_ADD, fd); }

void receiver_forget(Receiver *receiver, int fd) { epoll_ctl(receiver->epoll, EPOLL_CTL_DEL, fd, NULL); }

bool receiver_holds(const Receiver *receiver, const void *address) {
  return (uintptr_t)address - (uintptr_t)receiver->slots[0].iov_base < SLOTS * SLOT_SIZE;
}

static void describe(Receiver *receiver, int slot, int fd) {
  const Address *sender = &receiver->senders[slot];
  Arrival *arrival = &receiver->arrivals[slot];
  *arrival = (Arrival){.fd = fd, .size = receiver->messages[slot].msg_len};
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
  // Two slots for each socket: one that fills fewer than it was offered is empty.
  struct epoll_event events[SLOTS / 2];
  int ready = epoll_wait(receiver->epoll, events, SLOTS / 2, 0);
  int filled = 0;
  receiver->behind = ready == SLOTS / 2;
  for (int index = 0; index < ready; index++) {
    int fd = events[index].data.fd;
    // An even share of the free slots, so that a flood on one socket cannot keep the others waiting.
    int share = (SLOTS - filled) / (ready - index);
    int count = recvmmsg(fd, receiver->messages + filled, share, 0, NULL);
    // Arming again reports a socket that still holds something.
    if (count == share || (count < 0 && errno != EAGAIN)) arm(receiver, EPOLL_CTL_MOD, fd);
    receiver->behind |= count == share;
    for (; count > 0; count--) describe(receiver, filled++, fd);
  }
  return filled;
}
