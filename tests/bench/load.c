/* Plays one robot's traffic as many robots, on loopback, and times each report to its arrival at a
 * subscriber.
 *
 * usage: load m20|novabot COUNT BROKER-PORT SCRIPT SAMPLES
 *
 * SCRIPT is a header and the bytes for each report, in order. M20s print their ports. Then each line on
 * standard input is a number of seconds to play, and is answered with a line of JSON once the telemetry has
 * stopped coming. The last robot's telemetry is appended to SAMPLES, as lines of hex. */
#include <err.h>
#include <netinet/in.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "gateway/runtime/loop.h"
#include "tests/bench/wire.h"

#define ROBOTS_MAX 10000
#define STEPS_MAX 2048
#define PLAY_MAX (2 * MINUTE)
#define QUIET (500 * MILLISECOND)
#define DRAIN_MAX (3 * SECOND)
#define SUBSCRIBER UINT32_MAX
#define INPUT (UINT32_MAX - 1)

struct step {
    struct {
        uint32_t time; /* Microseconds into the script. */
        uint32_t size;
    } header;
    uint8_t *data;
};

struct robot {
    int fd;
    struct sockaddr_in client;
    usec_t heartbeat_at;
    size_t sent;
    size_t arrived;
    usec_t *sent_at;
};

static struct step steps[STEPS_MAX];
static size_t step_count;
static struct robot robots[ROBOTS_MAX];
static size_t robot_count;
static bool mowers;

static int epoll_fd, publisher, subscriber;
static struct buffer unsent, unread, delays;
static usec_t arrived_at, longest_heartbeat_gap;
static FILE *samples;

/* A robot's name holds its number in the first five digits. Its k-th message is taken for its k-th report. */
static void take_telemetry(const char *topic, const char *payload, size_t size)
{
    char digits[6];
    const char *name = strchr(topic, '/');
    snprintf(digits, sizeof digits, "%s", name + strcspn(name, "0123456789"));
    struct robot *robot = &robots[strtoul(digits, NULL, 10) % ROBOTS_MAX];
    arrived_at = monotonic_now();
    if (robot->arrived >= robot->sent)
        return;
    buffer_append(&delays, &(usec_t){ arrived_at - robot->sent_at[robot->arrived++] }, sizeof(usec_t));
    if (robot == &robots[robot_count - 1]) {
        for (size_t i = 0; i < size; i++)
            fprintf(samples, "%02x", (uint8_t)payload[i]);
        fputc('\n', samples);
    }
}

static void send_datagram(const struct robot *robot, const void *data, size_t size)
{
    sendto(robot->fd, data, size, 0, (const struct sockaddr *)&robot->client, sizeof robot->client);
}

static void answer_heartbeat(struct robot *robot)
{
    static const char reply[] =
        "\xEB\x91\xEB\x90\x43\0\0\0\x01\0\0\0\0\0\0\0"
        "{\"PatrolDevice\":{\"Type\":100,\"Command\":100,\"Items\":{\"ErrorCode\":0}}}";
    char heartbeat[512];
    if (recvfrom(robot->fd, heartbeat, sizeof heartbeat, 0, (struct sockaddr *)&robot->client,
                 &(socklen_t){ sizeof robot->client }) < 0)
        return;
    usec_t now = monotonic_now();
    if (robot->heartbeat_at)
        longest_heartbeat_gap = LARGER(longest_heartbeat_gap, now - robot->heartbeat_at);
    robot->heartbeat_at = now;
    send_datagram(robot, reply, sizeof reply - 1);
}

/* Returns whether there is a line to read. */
static bool serve(int timeout_ms)
{
    struct epoll_event events[64];
    bool has_input = false;
    for (int i = epoll_wait(epoll_fd, events, LENGTH_OF(events), timeout_ms); i-- > 0;) {
        if (events[i].data.u32 == SUBSCRIBER)
            wire_read(subscriber, &unread, take_telemetry);
        else if (events[i].data.u32 == INPUT)
            has_input = true;
        else
            answer_heartbeat(&robots[events[i].data.u32]);
    }
    return has_input;
}

static void send_report(size_t index)
{
    struct robot *robot = &robots[index];
    const struct step *step = &steps[robot->sent];
    robot->sent_at[robot->sent++] = monotonic_now();
    if (!mowers) {
        send_datagram(robot, step->data, step->header.size);
        return;
    }
    /* Every serial ends alike, so one ciphertext serves all. */
    char topic[64];
    snprintf(topic, sizeof topic, "Dart/Receive_mqtt/LFIN%05zu0000", index);
    wire_append_publish(&unsent, topic, step->data, step->header.size);
}

static size_t send_for(usec_t duration)
{
    size_t steps_wanted = 0;
    while (steps_wanted < step_count && steps[steps_wanted].header.time < duration)
        steps_wanted++;
    /* The robots are out of step with each other, as real ones are. */
    usec_t spread = mowers ? 2300 * MILLISECOND : 500 * MILLISECOND;
    usec_t start = monotonic_now();
    for (size_t left = steps_wanted * robot_count; left > 0; serve(1)) {
        usec_t elapsed = monotonic_now() - start;
        for (size_t i = 0; i < robot_count; i++) {
            usec_t own_time = elapsed - spread * (usec_t)i / (usec_t)robot_count;
            for (; robots[i].sent < steps_wanted && steps[robots[i].sent].header.time <= own_time; left--)
                send_report(i);
        }
        wire_flush(publisher, &unsent);
    }
    return steps_wanted * robot_count;
}

static int compare_delays(const void *a, const void *b)
{
    return (*(const usec_t *)a > *(const usec_t *)b) - (*(const usec_t *)a < *(const usec_t *)b);
}

static void play(usec_t duration)
{
    buffer_clear(&delays);
    longest_heartbeat_gap = 0;
    for (size_t i = 0; i < robot_count; i++)
        robots[i].sent = robots[i].arrived = 0;
    size_t sent = send_for(duration);
    for (usec_t end = arrived_at = monotonic_now();
         monotonic_now() < SMALLER(arrived_at + QUIET, end + DRAIN_MAX);)
        serve(10);

    size_t arrived = delays.size / sizeof(usec_t);
    buffer_append(&delays, &(usec_t){ 0 }, sizeof(usec_t));
    usec_t *sorted = (usec_t *)delays.data;
    qsort(sorted, arrived, sizeof *sorted, compare_delays);
    fflush(samples);
    printf("{\"sent\":%zu,\"arrived\":%zu,\"median_us\":%ld,\"p99_us\":%ld,\"heartbeat_gap_us\":%ld}\n", sent,
           arrived, (long)sorted[arrived / 2], (long)sorted[arrived * 99 / 100], (long)longest_heartbeat_gap);
}

static void read_script(const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        err(1, "%s", path);
    for (struct step *step = steps;
         step_count < STEPS_MAX && fread(&step->header, sizeof step->header, 1, file) == 1; step++) {
        step->data = malloc(step->header.size);
        if (!step->data || fread(step->data, step->header.size, 1, file) != 1)
            errx(1, "%s is cut short", path);
        step_count++;
    }
    fclose(file);
}

static void watch(int fd, uint32_t tag)
{
    if (epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &(struct epoll_event){ EPOLLIN, { .u32 = tag } }) < 0)
        err(1, "epoll_ctl");
}

static void open_port(size_t index)
{
    struct sockaddr_in address = { AF_INET, 0, { htonl(INADDR_LOOPBACK) } };
    int fd = robots[index].fd = socket(AF_INET, SOCK_DGRAM, 0);
    if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof address) < 0 ||
        getsockname(fd, (struct sockaddr *)&address, &(socklen_t){ sizeof address }) < 0)
        err(1, "cannot open a robot's port");
    watch(fd, (uint32_t)index);
    printf("%u ", ntohs(address.sin_port));
}

int main(int argc, char **argv)
{
    if (argc != 6 || !(samples = fopen(argv[5], "a")))
        errx(2, "usage: load m20|novabot COUNT BROKER-PORT SCRIPT SAMPLES");
    mowers = same_text(argv[1], "novabot");
    robot_count = SMALLER(strtoul(argv[2], NULL, 10), ROBOTS_MAX);
    uint16_t port = (uint16_t)strtoul(argv[3], NULL, 10);
    read_script(argv[4]);

    epoll_fd = epoll_create1(0);
    publisher = wire_connect(port, "load-robots", NULL);
    subscriber = wire_connect(port, "load-subscriber", "robot2mqtt/+/telemetry/+");
    watch(subscriber, SUBSCRIBER);
    watch(STDIN_FILENO, INPUT);
    for (size_t i = 0; i < robot_count; i++) {
        if (!(robots[i].sent_at = calloc(step_count + 1, sizeof(usec_t))))
            err(1, "calloc");
        if (!mowers)
            open_port(i);
    }
    putchar('\n');

    for (char line[32]; fflush(stdout) == 0; play(SMALLER((usec_t)(strtod(line, NULL) * SECOND), PLAY_MAX))) {
        while (!serve(-1))
            continue;
        if (!fgets(line, sizeof line, stdin))
            break;
    }
    return 0;
}
