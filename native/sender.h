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

// Sends are best effort, and leave in order. Without a ring, each costs one system call.
typedef struct {
  Ring *ring;
  size_t count;
  Send queue[MOST_QUEUED];
} Sender;

// NULL where the kernel has no io_uring that can send to an address, or forbids it.
Ring *ring_open(void);
void ring_close(Ring *ring);

// The packet's memory and the routes' sockets must last until the next flush.
void sender_queue(Sender *sender, const Route *routes, size_t count, struct iovec packet);

// Every send has finished on return.
void sender_flush(Sender *sender);
