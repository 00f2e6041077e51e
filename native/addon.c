// The Node-API face of the receiver and the sender. libs/udp/src/addon.ts declares each function.
#include <errno.h>
#include <net/if.h>
#include <node_api.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uv.h>
#include "receiver.h"
#include "sender.h"

enum { MOST_ARGUMENTS = 5, HOST_SIZE = INET6_ADDRSTRLEN + 1 + IF_NAMESIZE };

typedef struct {
  napi_env env;
  napi_ref on_batch, memory;
  napi_async_context context;
  napi_async_cleanup_hook_handle cleanup;
  uv_poll_t poll;
  int sockets;
  Receiver receiver;
  Sender sender;
} Engine;

typedef struct {
  Engine *engine;
  napi_value at[MOST_ARGUMENTS];
} Arguments;

static Arguments arguments_of(napi_env env, napi_callback_info info) {
  Arguments arguments;
  size_t count = MOST_ARGUMENTS;
  napi_get_cb_info(env, info, &count, arguments.at, NULL, (void **)&arguments.engine);
  return arguments;
}

static int32_t integer_of(napi_env env, napi_value value) {
  int32_t integer = -1;
  napi_get_value_int32(env, value, &integer);
  return integer;
}

static napi_value integer_value(napi_env env, int32_t integer) {
  napi_value value;
  napi_create_int32(env, integer, &value);
  return value;
}

static struct iovec bytes_of(napi_env env, napi_value value) {
  struct iovec bytes = {NULL, 0};
  napi_get_buffer_info(env, value, &bytes.iov_base, &bytes.iov_len);
  return bytes;
}

static bool read_address(napi_env env, napi_value host, napi_value port, Address *address) {
  char text[HOST_SIZE] = "";
  napi_get_value_string_latin1(env, host, text, sizeof text, NULL);
  int32_t number = integer_of(env, port);
  if (number < 0 || number > UINT16_MAX) return false;
  return (strchr(text, ':') ? uv_ip6_addr(text, number, &address->v6) : uv_ip4_addr(text, number, &address->v4)) == 0;
}

static napi_value fail(napi_env env, int error) {
  napi_throw_error(env, uv_err_name(-error), uv_strerror(-error));
  return NULL;
}

static void read_batch(Engine *engine) {
  int filled = receiver_read(&engine->receiver);
  if (filled == 0) return;
  napi_env env = engine->env;
  napi_handle_scope scope;
  napi_value on_batch, count, error;
  napi_open_handle_scope(env, &scope);
  napi_get_reference_value(env, engine->on_batch, &on_batch);
  napi_create_int32(env, filled, &count);
  napi_status outcome = napi_make_callback(env, engine->context, on_batch, on_batch, 1, &count, NULL);
  if (outcome == napi_pending_exception) {
    napi_get_and_clear_last_exception(env, &error);
    napi_fatal_exception(env, error);
  }
  napi_close_handle_scope(env, scope);
}

// Catches up after a stall, or the answer to a Floor Release would shut the gate on voice that still waits.
// The limit keeps a flood from holding up the event loop.
enum { MOST_BATCHES = 8 };

static void on_readable(uv_poll_t *poll, int status, int events) {
  Engine *engine = poll->data;
  int batches = 0;
  do read_batch(engine);
  while (engine->receiver.behind && ++batches < MOST_BATCHES);
}

static int set_option(int fd, int level, int name, int value) {
  return setsockopt(fd, level, name, &value, sizeof value);
}

static bool configure(int fd, const Address *local, int dscp) {
  // The two low bits of the octet are ECN's (RFC 3168).
  if (local->any.sa_family == AF_INET) return !set_option(fd, IPPROTO_IP, IP_TOS, dscp << 2);
  return !set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1) && !set_option(fd, IPPROTO_IPV6, IPV6_TCLASS, dscp << 2);
}

static napi_value open_socket(napi_env env, napi_callback_info info) {
  Arguments given = arguments_of(env, info);
  Engine *engine = given.engine;
  Address local;
  if (!read_address(env, given.at[0], given.at[1], &local)) return fail(env, EINVAL);
  int fd = socket(local.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return fail(env, errno);
  if (!configure(fd, &local, integer_of(env, given.at[2])) ||
      bind(fd, &local.any, address_size(&local)) || receiver_watch(&engine->receiver, fd)) {
    int error = errno;
    close(fd);
    return fail(env, error);
  }
  // Like dgram's, an open socket keeps the process alive.
  if (engine->sockets++ == 0) uv_poll_start(&engine->poll, UV_READABLE, on_readable);
  return integer_value(env, fd);
}

static napi_value set_buffer(napi_env env, napi_callback_info info) {
  Arguments given = arguments_of(env, info);
  bool for_sending = false;
  napi_get_value_bool(env, given.at[1], &for_sending);
  int fd = integer_of(env, given.at[0]), name = for_sending ? SO_SNDBUF : SO_RCVBUF, size = 0;
  set_option(fd, SOL_SOCKET, name, integer_of(env, given.at[2]));
  getsockopt(fd, SOL_SOCKET, name, &size, &(socklen_t){sizeof size});
  return integer_value(env, size);
}

static napi_value set_multicast(napi_env env, napi_callback_info info) {
  Arguments given = arguments_of(env, info);
  int fd = integer_of(env, given.at[0]), ttl = integer_of(env, given.at[1]);
  char name[IF_NAMESIZE] = "";
  napi_get_value_string_utf8(env, given.at[2], name, sizeof name, NULL);
  struct ip_mreqn via = {.imr_ifindex = if_nametoindex(name)};
  Address local;
  if (getsockname(fd, &local.any, &(socklen_t){sizeof local})) return fail(env, errno);
  bool failed = local.any.sa_family == AF_INET
                    ? set_option(fd, IPPROTO_IP, IP_MULTICAST_TTL, ttl) ||
                          setsockopt(fd, IPPROTO_IP, IP_MULTICAST_IF, &via, sizeof via)
                    : set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, ttl) ||
                          set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_IF, via.imr_ifindex);
  return failed ? fail(env, errno) : NULL;
}

static napi_value close_socket(napi_env env, napi_callback_info info) {
  Arguments given = arguments_of(env, info);
  int fd = integer_of(env, given.at[0]);
  sender_flush(&given.engine->sender);
  receiver_forget(&given.engine->receiver, fd);
  close(fd);
  if (--given.engine->sockets == 0) uv_poll_stop(&given.engine->poll);
  return NULL;
}

static napi_value port_of(napi_env env, napi_callback_info info) {
  Address local;
  socklen_t size = sizeof local;
  if (getsockname(integer_of(env, arguments_of(env, info).at[0]), &local.any, &size)) return fail(env, errno);
  return integer_value(env, ntohs(local.any.sa_family == AF_INET ? local.v4.sin_port : local.v6.sin6_port));
}

// Spelt as dgram spells it.
static napi_value sender_of(napi_env env, napi_callback_info info) {
  Arguments given = arguments_of(env, info);
  const Address *sender = &given.engine->receiver.senders[(uint32_t)integer_of(env, given.at[0]) % SLOTS];
  char text[HOST_SIZE] = "", zone[IF_NAMESIZE];
  uv_ip_name(&sender->any, text, INET6_ADDRSTRLEN);
  if (sender->any.sa_family == AF_INET6 && sender->v6.sin6_scope_id && if_indextoname(sender->v6.sin6_scope_id, zone)) {
    strcat(strcat(text, "%"), zone);
  }
  napi_value result;
  napi_create_string_latin1(env, text, NAPI_AUTO_LENGTH, &result);
  return result;
}

static napi_value write_route(napi_env env, napi_callback_info info) {
  Arguments given = arguments_of(env, info);
  struct iovec table = bytes_of(env, given.at[0]);
  uint32_t index = integer_of(env, given.at[1]);
  if (index >= table.iov_len / sizeof(Route)) return fail(env, ERANGE);
  Route *route = (Route *)table.iov_base + index;
  route->fd = read_address(env, given.at[3], given.at[4], &route->to) ? integer_of(env, given.at[2]) : -1;
  return NULL;
}

static napi_value send_one(napi_env env, napi_callback_info info) {
  Arguments given = arguments_of(env, info);
  struct iovec packet = bytes_of(env, given.at[0]);
  Route route = {.fd = integer_of(env, given.at[1])};
  Sender *sender = &given.engine->sender;
  bool sent = read_address(env, given.at[2], given.at[3], &route.to) && sender_send(sender, &route, packet);
  napi_value result;
  napi_get_boolean(env, sent, &result);
  return result;
}

static napi_value send_all(napi_env env, napi_callback_info info) {
  Arguments given = arguments_of(env, info);
  struct iovec packet = bytes_of(env, given.at[0]), table = bytes_of(env, given.at[1]);
  Engine *engine = given.engine;
  sender_queue(&engine->sender, table.iov_base, table.iov_len / sizeof(Route), packet);
  // A packet that is forwarded as it came stays in its slot, so it can leave with the rest of its batch.
  if (!receiver_holds(&engine->receiver, packet.iov_base)) sender_flush(&engine->sender);
  return NULL;
}

static napi_value flush(napi_env env, napi_callback_info info) {
  Sender *sender = &arguments_of(env, info).engine->sender;
  sender_flush(sender);
  size_t refused = sender->refused;
  sender->refused = 0;
  return integer_value(env, refused);
}

static void free_engine(uv_handle_t *poll) {
  Engine *engine = poll->data;
  close(engine->receiver.epoll);
  ring_close(engine->sender.ring);
  napi_remove_async_cleanup_hook(engine->cleanup);
  free(engine);
}

static void stop_engine(napi_async_cleanup_hook_handle hook, void *data) {
  Engine *engine = data;
  napi_delete_reference(engine->env, engine->on_batch);
  napi_delete_reference(engine->env, engine->memory);
  napi_async_destroy(engine->env, engine->context);
  uv_close((uv_handle_t *)&engine->poll, free_engine);
}

static void set_integer(napi_env env, napi_value object, const char *name, int32_t integer) {
  napi_set_named_property(env, object, name, integer_value(env, integer));
}

static napi_value start_engine(napi_env env, napi_callback_info info) {
  Arguments given = arguments_of(env, info);
  struct iovec memory = bytes_of(env, given.at[0]);
  if (memory.iov_len < SLOTS * (SLOT_SIZE + sizeof(Arrival))) return fail(env, ERANGE);
  Engine *engine = calloc(1, sizeof *engine);
  if (!engine) return fail(env, ENOMEM);
  char *slots = memory.iov_base;
  if (receiver_open(&engine->receiver, slots, (Arrival *)(slots + SLOTS * SLOT_SIZE)) < 0) {
    free(engine);
    return fail(env, errno);
  }
  bool wants_ring = false;
  napi_get_value_bool(env, given.at[1], &wants_ring);
  engine->sender.ring = wants_ring ? ring_open() : NULL;
  engine->env = env;

  uv_loop_t *loop;
  napi_value name, has_ring, result;
  napi_get_uv_event_loop(env, &loop);
  uv_poll_init(loop, &engine->poll, engine->receiver.epoll);
  engine->poll.data = engine;
  napi_create_reference(env, given.at[0], 1, &engine->memory);
  napi_create_reference(env, given.at[2], 1, &engine->on_batch);
  napi_create_string_latin1(env, "floorkeeper:udp", NAPI_AUTO_LENGTH, &name);
  napi_async_init(env, given.at[2], name, &engine->context);
  napi_add_async_cleanup_hook(env, stop_engine, engine, &engine->cleanup);

  napi_get_boolean(env, engine->sender.ring != NULL, &has_ring);
  napi_property_descriptor members[] = {
      {"hasRing", .value = has_ring},
      {"open", .method = open_socket, .data = engine},
      {"close", .method = close_socket, .data = engine},
      {"setBuffer", .method = set_buffer},
      {"setMulticast", .method = set_multicast},
      {"portOf", .method = port_of},
      {"senderOf", .method = sender_of, .data = engine},
      {"writeRoute", .method = write_route},
      {"send", .method = send_one, .data = engine},
      {"sendAll", .method = send_all, .data = engine},
      {"flush", .method = flush, .data = engine},
  };
  napi_create_object(env, &result);
  napi_define_properties(env, result, sizeof members / sizeof *members, members);
  return result;
}

NAPI_MODULE_INIT() {
  napi_property_descriptor start = {"start", .method = start_engine};
  napi_define_properties(env, exports, 1, &start);
  set_integer(env, exports, "slots", SLOTS);
  set_integer(env, exports, "slotSize", SLOT_SIZE);
  set_integer(env, exports, "routeSize", sizeof(Route));
  return exports;
}
