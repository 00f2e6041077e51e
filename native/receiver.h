#pragma once
#include <stdbool.h>
#include <stdint.h>
#include <sys/uio.h>
#include "address.h"

// A slot holds any datagram. The odd size keeps the slots' first lines out of one cache set.
enum { SLOTS = 64, SLOT_SIZE = 65536 + 192 };

// What JavaScript is told of one datagram. libs/udp/src/addon.ts has the same layout.
typedef struct {
  int32_t fd, size, port, host[4], scope;
} Arrival;

typedef struct {
  int epoll;
  // Whether the last read may have left something waiting.
  bool behind;
  Arrival *arrivals;
  Address senders[SLOTS];
  struct iovec slots[SLOTS];
  struct mmsghdr messages[SLOTS];
} Receiver;

// Each returns a negative number on failure, and sets errno.
int receiver_open(Receiver *receiver, char *slots, Arrival *arrivals);
int receiver_watch(Receiver *receiver, int fd);

void receiver_forget(Receiver *receiver, int fd);

// Whether the address is in a slot, which keeps its content until the next read.
bool receiver_holds(const Receiver *receiver, const void *address);

// Reads what waits on any socket into the slots, and returns how many it filled.
int receiver_read(Receiver *receiver);
