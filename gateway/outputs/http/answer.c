#include "gateway/outputs/http/answer.h"

struct answer text_answer(unsigned status, const char *text)
{
    struct answer answer = { status, "text/plain; charset=utf-8" };
    buffer_printf(&answer.body, "%s\n", text);
    return answer;
}
