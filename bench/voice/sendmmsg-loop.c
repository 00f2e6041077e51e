// The least that a fan-out can cost: one socket, one sendmmsg for each packet, nothing received or decided.
// Arguments: packets a second, packet size, listeners in a group, then each listener's port on 127.0.0.1.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>

int main(int argc, char **argv) {
  long rate = atol(argv[1]), size = atol(argv[2]), group = atol(argv[3]), listeners = argc - 4;
  struct iovec packet = {calloc(1, size), size};
  struct sockaddr_in *to = calloc(listeners, sizeof *to);
  struct mmsghdr *messages = calloc(listeners, sizeof *messages);
  for (long index = 0; index < listeners; index++) {
    to[index] = (struct sockaddr_in){AF_INET, htons(atoi(argv[4 + index])), {htonl(INADDR_LOOPBACK)}};
    messages[index].msg_hdr = (struct msghdr){&to[index], sizeof *to, &packet, 1};
  }

  int fd = socket(AF_INET, SOCK_DGRAM, 0);
  struct timespec due;
  clock_gettime(CLOCK_MONOTONIC, &due);
  for (long first = 0; sendmmsg(fd, messages + first, group, 0) == group; first = (first + group) % listeners) {
    due.tv_nsec += 1000000000 / rate;
    due.tv_sec += due.tv_nsec / 1000000000;
    due.tv_nsec %= 1000000000;
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
  }
  return 1;
}
