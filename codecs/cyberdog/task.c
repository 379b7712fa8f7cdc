/* Feedback from the visual programming engine: one string that holds JSON. A `response` lists people and
 * places, and `describe` is free text. Neither may reach any output. */
#include <stdio.h>

#include "base/json_read.h"
#include "codecs/cyberdog/cyberdog.h"

/* The protocol document gives the low numbers. The maker's code sends the high ones. */
static const struct word result_words[] = {
    { "ok", CODE(0) },
    { "request_invalid", 1, 10 },
    { "request_invalid", 8021, 8030 },
    { "engine_failed", 21, 31 },
    { "engine_failed", 8041, 8053 },
    { "step_failed", 7921, 7961 },
    { 0 },
};

static const char INVALID[] =
    "The robot refused a task request as invalid; correct the request and send it again.";
static const char ENGINE[] =
    "The robot could not save or run a task; check the task in the app and try again.";

const struct fault cyberdog_task_faults[] = {
    { "1-10", "task_failed", SEVERITY_WARNING, INVALID },
    { "21-31", "task_failed", SEVERITY_WARNING, ENGINE },
    { "7921-7961", "task_failed", SEVERITY_WARNING,
      "A step of a task failed; check that block in the app and run the task again." },
    { "8021-8030", "task_failed", SEVERITY_WARNING, INVALID },
    { "8041-8053", "task_failed", SEVERITY_WARNING, ENGINE },
    { 0 },
};

static const struct fault unknown_fault = {
    NULL, ALERT_UNKNOWN, SEVERITY_WARNING, "A task gave a result that is not documented; check it in the app."
};

static const struct word state_words[] = { { "running" }, { "paused" }, { "stopped" }, { 0 } };

static const struct {
    const char *operation;
    const char *state;
} states_after[] = {
    { "start", "running" }, { "recover", "running" },  { "suspend", "paused" },
    { "stop", "stopped" },  { "shutdown", "stopped" },
};

static const struct key feedback_keys[] = {
    { FIELD_TASK_ID, "target_id" },
    { FIELD_TASK_OPERATION, "operate" },
    { 0 },
};
static const struct key block_keys[] = { { FIELD_BLOCK_ID, "id" }, { FIELD_BLOCK_PHASE, "type" }, { 0 } };
static const struct key result_key[] = { { FIELD_TASK_RESULT, "state", .words = result_words }, { 0 } };
static const struct key state_key[] = { { FIELD_TASK_STATE, .words = state_words }, { 0 } };

/* Not complete: a message that does not tell the task's state leaves the last one standing. */
const struct report_type cyberdog_task_report = { "task", REPORT_OCCASIONAL,
                                                  TABLES(feedback_keys, block_keys, result_key, state_key) };

struct message {
    struct cdr_string json;
    cJSON *root;
    const cJSON *feedback; /* NULL if the message is not about a task. */
    const cJSON *block;    /* May be NULL. */
    double result;
};

static void message_done(struct message *message)
{
    cJSON_Delete(message->root);
}

static int parse(const struct payload *payload, struct message *message, struct sink *sink)
{
    struct cdr cdr = cdr_open(payload->data, payload->size);
    message->json = cdr_string(&cdr);
    if (!cdr_finish(&cdr))
        return ros_refuse(sink, "robotend_message", &cdr);
    if (message->json.size == 0)
        return 0;

    enum refusal cause = json_parse(message->json.text, message->json.size, &message->root);
    if (cause)
        return sink_refuse(sink, cause, "a task message is not good JSON: %s", refusal_reason(cause));
    if (json_member(message->root, "response"))
        return 0;
    const cJSON *feedback = json_member(message->root, "feedback");
    if (!cJSON_IsObject(feedback))
        return sink_refuse(sink, REFUSAL_WRONG_TYPE, "a task message has no feedback object and no response");
    const char *type = json_member_text(feedback, "type");
    if (!same_text(type, "task") && !same_text(type, "parse"))
        return 0;

    message->result = json_number(json_member(feedback, result_key->wire));
    if (!is_whole_number(message->result))
        return sink_refuse(sink, REFUSAL_WRONG_TYPE, "the state in a task message is no integer");
    const cJSON *block = json_member(message->root, "block");
    message->block = cJSON_IsObject(block) ? block : NULL;
    message->feedback = feedback;
    return 0;
}

/* A text that is missing leaves the state, or an earlier task's would pass for this one's. */
static void set_texts(struct report *report, const cJSON *object, const struct key *keys)
{
    for (; keys->field; keys++) {
        const char *text = json_member_text(object, keys->wire);
        if (text && *text)
            report_set_text(report, keys->field, PART_WHOLE, text, strlen(text));
        else
            report_remove(report, keys->field, PART_WHOLE);
    }
}

static const char *state_of(const struct message *message)
{
    if (message->block)
        return "running";
    for (size_t i = 0; message->result == 0 && i < LENGTH_OF(states_after); i++)
        if (same_text(states_after[i].operation, json_member_text(message->feedback, "operate")))
            return states_after[i].state;
    return NULL;
}

static void add_alert(struct report *report, double result)
{
    char code[ALERT_CODE_MAX];
    snprintf(code, sizeof code, "%.0f", result);
    const struct fault *known = fault_find(cyberdog_task_faults, code);
    struct fault fault = known ? *known : unknown_fault;
    fault.code = code;
    report_add_alert(report, &fault, NULL);
}

int cyberdog_decode_task(const struct payload *payload, struct sink *sink)
{
    CLEANUP(message_done) struct message message = { 0 };
    int result = parse(payload, &message, sink);
    if (!message.feedback)
        return result;

    struct report report;
    report_init(&report, &cyberdog_task_report);
    set_texts(&report, message.feedback, feedback_keys);
    set_texts(&report, message.block, block_keys);
    report_set_key(&report, result_key, message.result);
    const char *state = state_of(&message);
    if (state)
        report_set_word(&report, FIELD_TASK_STATE, PART_WHOLE, state);
    report_covers(&report, "task");
    if (message.result != 0)
        add_alert(&report, message.result);
    sink_report(sink, &report);
    return 0;
}

static bool copy_texts(cJSON *to, const cJSON *from, const struct key *keys)
{
    for (; keys->field; keys++) {
        const char *text = json_member_text(from, keys->wire);
        if (text && !cJSON_AddStringToObject(to, keys->wire, text))
            return false;
    }
    return to;
}

/* The message with only the members that decoding reads. NULL if memory ran out. */
static char *print_public_part(const struct message *message)
{
    char result[32];
    snprintf(result, sizeof result, "%.0f", message->result);
    CLEANUP(json_freep) cJSON *root = cJSON_CreateObject();
    cJSON *feedback = cJSON_AddObjectToObject(root, "feedback");
    bool whole =
        cJSON_AddStringToObject(feedback, "type", json_member_text(message->feedback, "type")) &&
        copy_texts(feedback, message->feedback, feedback_keys) &&
        cJSON_AddRawToObject(feedback, result_key->wire, result) &&
        (!message->block || copy_texts(cJSON_AddObjectToObject(root, "block"), message->block, block_keys));
    return whole ? cJSON_PrintUnformatted(root) : NULL;
}

/* Writing the public part anew is safer than finding the private one, which JSON can spell many ways. */
bool cyberdog_censor_task(const struct payload *payload, uint8_t *copy)
{
    CLEANUP(message_done) struct message message = { 0 };
    parse(payload, &message, &(struct sink){ 0 });
    CLEANUP(freep) char *public = message.feedback ? print_public_part(&message) : NULL;
    if (!public || strlen(public) > message.json.size)
        return false;

    char *json = (char *)copy + (message.json.text - (const char *)payload->data);
    snprintf(json, message.json.size + 1, "%-*s", (int)message.json.size, public);
    return true;
}
