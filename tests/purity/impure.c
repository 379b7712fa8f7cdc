/* Breaks both rules, to show that the check can fail. */
#include <time.h>

time_t impure(void);

time_t impure(void)
{
    static time_t calls;
    return time(NULL) + calls++;
}
