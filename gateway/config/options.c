#include "gateway/config/options.h"

#include "gateway/config/values.h"

static int parse_integer_option(const struct input *input, void *target)
{
    struct setting *setting = target;
    setting->given = true;
    return parse_integer(input, &setting->number);
}

static int parse_yes_no_option(const struct input *input, void *target)
{
    bool yes = false;
    int result = parse_yes_no(input, &yes);
    *(struct setting *)target = (struct setting){ true, yes };
    return result;
}

static int parse_choice_option(const struct input *input, void *target)
{
    int index = find_choice(input, input->key->choices);
    *(struct setting *)target = (struct setting){ true, index };
    return SMALLER(index, 0);
}

static int parse_set_option(const struct input *input, void *target)
{
    struct setting *setting = target;
    struct text_list items = { 0 };
    int result = parse_list(input, &items);
    setting->given = true;
    for (size_t i = 0; result >= 0 && i < items.count; i++) {
        struct input item = *input;
        item.text = (char *)items.items[i];
        result = find_choice(&item, input->key->choices);
        setting->number |= result >= 0 ? INT64_C(1) << result : 0;
    }
    return SMALLER(result, 0);
}

static int parse_text_option(const struct input *input, void *target)
{
    struct setting *setting = target;
    setting->given = true;
    return parse_text(input, &setting->text);
}

static int parse_ros_topic_option(const struct input *input, void *target)
{
    char *text = input->text;
    size_t length = strlen(text);
    if (strcasecmp(text, TOPIC_OFF) == 0)
        to_lowercase(text);
    if (!is_made_of(text, LETTERS DIGITS "_/") || strstr(text, "//") || length > 128 ||
        text[length - 1] == '/')
        return refuse_value(input, "a ROS topic such as odom or /sensors/gps/fix, or " TOPIC_OFF);
    return parse_text_option(input, target);
}

void keys_from_options(const struct codec *codec, bool shared, struct config_key keys[OPTIONS_MAX + 1])
{
    static int (*const parsers[])(const struct input *, void *) = {
        [OPTION_INTEGER] = parse_integer_option, [OPTION_YES_NO] = parse_yes_no_option,
        [OPTION_CHOICE] = parse_choice_option,   [OPTION_SET] = parse_set_option,
        [OPTION_TEXT] = parse_text_option,       [OPTION_ROS_TOPIC] = parse_ros_topic_option,
    };
    for (size_t i = 0; codec->options && codec->options[i].key; i++) {
        const struct option_spec *option = &codec->options[i];
        if (option->shared == shared)
            *keys++ = (struct config_key){
                .name = option->key,
                .parse = parsers[option->kind],
                .offset = offsetof(struct settings, of) + i * sizeof(struct setting),
                .min = option->min,
                .max = option->max,
                .choices = option->choices,
                .secret = option->secret,
            };
    }
    *keys = (struct config_key){ 0 };
}
