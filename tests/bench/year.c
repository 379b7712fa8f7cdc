/* Runs an M20 through the real codec, model and logbook on a simulated clock, and leaves its logbook in a
 * file. Usage: year DAYS FILE. After each day it prints the size of the file, the bytes written if it
 * measured them, and the microseconds of CPU so far. */
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "tests/support/random.h"
#include "tests/support/yard.h"

/* The first 7 days of minutes must have begun to go. */
#define MEASURED_DAYS 3
#define PATROLS 4

enum phase {
    DOCKED,
    PATROLLING,
    STOPPED,
    CHARGING,
};

struct dog {
    struct yard *yard;
    double battery, heat, heading, turn;
    struct point place;
    int index_fd; /* Of SQLite's mapped index, or -1. */
};

static void tell_of_health(const struct dog *dog, enum phase phase)
{
    char heat[16 * 8] = "";
    for (int i = 0, length = 0; i < 16; i++)
        length += sprintf(heat + length, "%s%.1f", i ? "," : "", dog->heat + i + noise(0.5));
    const char *charge = phase == CHARGING ? "true" : "false";
    yard_dog_says(
        dog->yard,
        "'BatteryList':[{'Voltage':75,'BatteryLevel':%.0f,'battery_temperature':%.1f,'charge':%s},"
        "{'Voltage':75,'BatteryLevel':%.0f,'battery_temperature':31,'charge':%s}],'BatteryStatus':{},"
        "'DeviceTemperature':{'Motor':[%s],'Driver':[%s]},"
        "'CPU':{'AOS':{'PackageTemp':%.0f},'NOS':{'PackageTemp':47},'GOS':{'PackageTemp':45}}",
        dog->battery, 30 + noise(1), charge, dog->battery, charge, heat, heat, 50 + noise(2));
}

/* On patrol it reports each second, and is in a bend for half of the time. Else it reports every ten. */
static void live(struct dog *dog, enum phase phase, usec_t duration)
{
    usec_t period = phase == PATROLLING ? SECOND : 10 * SECOND;
    double seconds = (double)period / SECOND;
    for (usec_t passed = 0; passed < duration; passed += period) {
        double speed = phase == PATROLLING ? 1 + noise(0.05) : 0.07;
        if (phase == PATROLLING) {
            dog->turn = passed % (10 * SECOND) ? dog->turn : random_below(2) ? 0 : noise(0.2);
            dog->heading += dog->turn;
            dog->place = (struct point){ dog->place.x + cos(dog->heading), dog->place.y + sin(dog->heading) };
        } else if (phase != STOPPED) {
            dog->place = (struct point){ 0 };
        }
        dog->battery = fmin(dog->battery + seconds * (phase == CHARGING     ? 0.012
                                                      : phase == PATROLLING ? -0.008
                                                                            : 0),
                            100);
        dog->heat += ((phase == PATROLLING ? 55 : 25) - dog->heat) * seconds / 900;
        yard_dog_says(dog->yard, "'MotionStatus':{'LinearX':%.3f,'LinearY':0,'RemainMile':%.2f}", speed,
                      dog->battery * 0.15);
        yard_dog_says(dog->yard, "'LocationStatus':{'Location':0,'PosX':%.3f,'PosY':%.3f}",
                      dog->place.x + noise(0.02), dog->place.y + noise(0.02));
        if (passed % (10 * SECOND) == 0) {
            yard_dog_says(dog->yard, "'BasicStatus':{'MotionState':%d,'Charge':%d,'HES':%d}",
                          phase == PATROLLING ? 17 : 0, phase == CHARGING ? 2 : 0, phase == STOPPED);
            tell_of_health(dog, phase);
        }
        yard_wait(dog->yard, period);
        /* In real time the kernel would do this, between any two writes. */
        if (dog->index_fd >= 0 && passed % (30 * SECOND) == 0)
            fdatasync(dog->index_fd);
    }
}

static void live_a_day(struct dog *dog)
{
    usec_t end = dog->yard->clock.wall + DAY;
    for (int i = 0; i < PATROLS; i++) {
        live(dog, PATROLLING, HOUR);
        if (i == 1)
            live(dog, STOPPED, 5 * MINUTE);
        live(dog, PATROLLING, HOUR);
        live(dog, CHARGING, 90 * MINUTE);
        live(dog, DOCKED, HOUR);
    }
    yard_wait(dog->yard, 5 * MINUTE);
    live(dog, DOCKED, end - dog->yard->clock.wall);
}

/* What the kernel has had to send to the disk for this process, in whole pages. */
static long long bytes_written(void)
{
    char text[512] = "";
    FILE *file = fopen("/proc/self/io", "re");
    if (!file || fread(text, 1, sizeof text - 1, file) == 0)
        abort();
    fclose(file);
    return strtoll(strstr(text, "\nwrite_bytes:") + strlen("\nwrite_bytes:"), NULL, 10);
}

int main(int argc, char **argv)
{
    long days = argc == 3 ? strtol(argv[1], NULL, 10) : 0;
    if (days <= 0)
        return 2;
    YARD("");
    char path[128];
    struct dog dog = { yard, 100, 25, .index_fd = -1 };
    for (long day = 0; day < days; day++) {
        bool measured = day >= days - MEASURED_DAYS;
        yard->logbook.backlog.in_a_hurry = day < days - MEASURED_DAYS - 1;
        snprintf(path, sizeof path, "%s/" LOGBOOK_FILE "-shm", yard->folder);
        if (measured && dog.index_fd < 0 && (dog.index_fd = open(path, O_RDONLY | O_CLOEXEC)) < 0)
            return 1;
        long long before = bytes_written();
        live_a_day(&dog);
        buffer_clear(&yard->events);
        printf("%.0f %lld %lld\n",
               yard_number(yard, "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"),
               measured ? bytes_written() - before : 0, (long long)clock());
    }
    yard_stop(yard);
    snprintf(path, sizeof path, "%s/" LOGBOOK_FILE, yard->folder);
    return rename(path, argv[2]) < 0;
}
