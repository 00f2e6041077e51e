// Preloaded into Redis: adds to its wall clock the milliseconds in the file "clock-shift" of its working directory.
// libfaketime cannot be used, because it clashes with jemalloc's start-up.
#include <fcntl.h>
#include <stdlib.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

static long long shifted_microseconds(void) {
  char text[32] = "";
  int file = open("clock-shift", O_RDONLY);
  if (file >= 0) {
    if (read(file, text, sizeof text - 1) < 0) abort();
    close(file);
  }
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  return now.tv_sec * 1000000LL + now.tv_nsec / 1000 + atoll(text) * 1000;
}

int gettimeofday(struct timeval *restrict now, void *restrict zone) {
  long long microseconds = shifted_microseconds();
  now->tv_sec = microseconds / 1000000;
  now->tv_usec = microseconds % 1000000;
  return 0;
}

time_t time(time_t *copy) {
  time_t seconds = shifted_microseconds() / 1000000;
  if (copy) *copy = seconds;
  return seconds;
}
