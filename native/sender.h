#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <sys/uio.h>
#include "address.h"

enum { MOST_QUEUED = 128 };

typedef struct {
  int fd;
  Address to;
} Route;

typedef struct {
  Route route;
  struct iovec packet;
} Send;

typedef struct Ring Ring;

// Sends are best effort, and leave in order. Without a ring, those in a row from one socket cost one system call.
typedef struct {
  Ring *ring;
  size_t count;
  // Sends that the system would not take, until somebody resets it.
  size_t refused;
  Send queue[MOST_QUEUED];
} Sender;

// NULL where the kernel has no io_uring that can send to an address, or forbids it.
Ring *ring_open(void);
void ring_close(Ring *ring);

// The packet's memory and the routes' sockets must last until the next flush.
void sender_queue(Sender *sender, const Route *routes, size_t count, struct iovec packet);

// Sends at once, after all that is queued. Returns whether the system took it.
bool sender_send(Sender *sender, const Route *route, struct iovec packet);

// Every send has finished on return.
void sender_flush(Sender *sender);
