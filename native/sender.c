// Many sends at once. Each listener has its own socket, which sendmmsg cannot span and io_uring can.
#include "sender.h"
#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
#if __has_include(<linux/io_uring.h>)
#include <linux/io_uring.h>
#endif

// Linux 6.1 brought both this flag and sends with an address, so a kernel that takes the flag has those too.
#ifdef IORING_SETUP_DEFER_TASKRUN

enum { RING_ENTRIES = MOST_QUEUED, FEWEST_FOR_RING = 4 };

struct Ring {
  int fd;
  bool broken;
  struct io_uring_params layout;
  char *queues;
  size_t queues_size;
  struct io_uring_sqe *entries;
};

static unsigned *field(Ring *ring, unsigned offset) { return (unsigned *)(ring->queues + offset); }

static void *map(Ring *ring, size_t size, off_t part) {
  return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, ring->fd, part);
}

Ring *ring_open(void) {
  Ring *ring = calloc(1, sizeof *ring);
  if (!ring) return NULL;
  ring->layout.flags = IORING_SETUP_SUBMIT_ALL | IORING_SETUP_SINGLE_ISSUER | IORING_SETUP_DEFER_TASKRUN;
  ring->fd = syscall(SYS_io_uring_setup, RING_ENTRIES, &ring->layout);
  if (ring->fd < 0) {
    free(ring);
    return NULL;
  }
  // One mapping holds both queues, and the array of submissions comes last in it.
  ring->queues_size = ring->layout.sq_off.array + RING_ENTRIES * sizeof(unsigned);
  ring->queues = map(ring, ring->queues_size, IORING_OFF_SQ_RING);
  ring->entries = map(ring, RING_ENTRIES * sizeof *ring->entries, IORING_OFF_SQES);
  if (ring->queues == MAP_FAILED || ring->entries == MAP_FAILED) {
    ring_close(ring);
    return NULL;
  }
  for (unsigned index = 0; index < RING_ENTRIES; index++) field(ring, ring->layout.sq_off.array)[index] = index;
  return ring;
}

void ring_close(Ring *ring) {
  if (!ring) return;
  if (ring->queues != MAP_FAILED) munmap(ring->queues, ring->queues_size);
  if (ring->entries != MAP_FAILED) munmap(ring->entries, RING_ENTRIES * sizeof *ring->entries);
  close(ring->fd);
  free(ring);
}

// Returns how many it served, which is none if plain sends should take over.
static size_t ring_send(Ring *ring, const Send *sends, size_t count) {
  if (!ring || ring->broken || count < FEWEST_FOR_RING) return 0;
  unsigned *tail = field(ring, ring->layout.sq_off.tail);
  for (size_t index = 0; index < count; index++) {
    struct io_uring_sqe *entry = &ring->entries[(*tail + index) % RING_ENTRIES];
    // With MSG_DONTWAIT a send succeeds or fails during submission, and is never kept for later.
    *entry = (struct io_uring_sqe){.opcode = IORING_OP_SEND,
                                   .fd = sends[index].route.fd,
                                   .addr = (uintptr_t)sends[index].packet.iov_base,
                                   .len = sends[index].packet.iov_len,
                                   .msg_flags = MSG_DONTWAIT,
                                   .addr2 = (uintptr_t)&sends[index].route.to};
    entry->addr_len = address_size(&sends[index].route.to);
  }
  *tail += count;
  long taken = syscall(SYS_io_uring_enter, ring->fd, count, count, IORING_ENTER_GETEVENTS, NULL, 0);
  // Entries that were not taken point at memory that is about to go, so they are withdrawn.
  *tail = *field(ring, ring->layout.sq_off.head);
  *field(ring, ring->layout.cq_off.head) = *field(ring, ring->layout.cq_off.tail);
  if (taken >= 0) return taken;
  ring->broken = errno != EINTR && errno != EAGAIN;
  return 0;
}

#else

Ring *ring_open(void) { return NULL; }
void ring_close(Ring *ring) {}
static size_t ring_send(Ring *ring, const Send *sends, size_t count) { return 0; }

#endif

void sender_queue(Sender *sender, const Route *routes, size_t count, struct iovec packet) {
  for (size_t index = 0; index < count; index++) {
    if (sender->count == MOST_QUEUED) sender_flush(sender);
    sender->queue[sender->count++] = (Send){routes[index], packet};
  }
}

void sender_flush(Sender *sender) {
  const Send *next = sender->queue, *end = next + sender->count;
  sender->count = 0;
  for (size_t served; (served = ring_send(sender->ring, next, end - next)) > 0;) next += served;
  for (; next < end; next++) {
    const Route *route = &next->route;
    sendto(route->fd, next->packet.iov_base, next->packet.iov_len, 0, &route->to.any, address_size(&route->to));
  }
}
