#pragma once
#include <stdbool.h>
#include <stddef.h>
#include "address.h"

typedef struct {
  int fd;
  Address to;
} Route;

typedef struct Ring Ring;

// NULL where the kernel has no io_uring that can send to an address, or forbids it.
Ring *ring_open(void);
void ring_close(Ring *ring);

// Best effort. Every send has finished on return. Without a ring, each route costs one system call.
void send_along(Ring *ring, const Route *routes, size_t count, const void *packet, size_t size);
