// Many sends at once. sendmmsg serves listeners that share a socket, and io_uring those of any sockets.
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

// Takes all the completions, and returns how many are failures.
static size_t ring_reap(Ring *ring) {
  const struct io_uring_cqe *completions = (void *)field(ring, ring->layout.cq_off.cqes);
  unsigned *head = field(ring, ring->layout.cq_off.head), tail = *field(ring, ring->layout.cq_off.tail);
  size_t failures = 0;
  for (; *head != tail; ++*head) failures += completions[*head % ring->layout.cq_entries].res < 0;
  return failures;
}

// Returns how many it served, which is none if plain sends should take over.
static size_t ring_send(Sender *sender, const Send *sends, size_t count) {
  Ring *ring = sender->ring;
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
  sender->refused += ring_reap(ring);
  if (taken >= 0) return taken;
  ring->broken = errno != EINTR && errno != EAGAIN;
  return 0;
}

#else

Ring *ring_open(void) { return NULL; }
void ring_close(Ring *ring) {}
static size_t ring_send(Sender *sender, const Send *sends, size_t count) { return 0; }

#endif

void sender_queue(Sender *sender, const Route *routes, size_t count, struct iovec packet) {
  for (size_t index = 0; index < count; index++) {
    if (sender->count == MOST_QUEUED) sender_flush(sender);
    sender->queue[sender->count++] = (Send){routes[index], packet};
  }
}

static bool send_alone(const Route *route, struct iovec packet) {
  return sendto(route->fd, packet.iov_base, packet.iov_len, 0, &route->to.any, address_size(&route->to)) >= 0;
}

// Serves at least the first, and at most those after it that leave by the same socket. Returns how many.
static size_t plain_send(Sender *sender, Send *sends, size_t count) {
  size_t run = 1;
  while (run < count && sends[run].route.fd == sends->route.fd) run++;
  if (run == 1) {
    sender->refused += !send_alone(&sends->route, sends->packet);
    return 1;
  }
  struct mmsghdr messages[MOST_QUEUED];
  for (size_t index = 0; index < run; index++) {
    Send *send = &sends[index];
    messages[index].msg_hdr = (struct msghdr){.msg_name = &send->route.to,
                                              .msg_namelen = address_size(&send->route.to),
                                              .msg_iov = &send->packet,
                                              .msg_iovlen = 1};
  }
  // It stops at a packet that is refused, and fails only if that is the first.
  int sent = sendmmsg(sends->route.fd, messages, run, 0);
  if (sent > 0) return sent;
  sender->refused++;
  return 1;
}

void sender_flush(Sender *sender) {
  Send *next = sender->queue, *end = next + sender->count;
  sender->count = 0;
  while (next < end) next += ring_send(sender, next, end - next) ?: plain_send(sender, next, end - next);
}

bool sender_send(Sender *sender, const Route *route, struct iovec packet) {
  sender_flush(sender);
  return send_alone(route, packet);
}
