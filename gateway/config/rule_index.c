/* With many devices and many rules, nothing may be done for each pair of them. */
#include "gateway/config/device_filter.h"
#include "gateway/config/rule.h"
#include "gateway/config/vocabulary.h"

struct make_rules {
    const struct codec *codec; /* NULL ends a list. */
    uint64_t *fitting;
};

struct rule_index {
    const struct rule **by_code;
    const struct device_filter *filter;
    struct make_rules *makes;
};

static int compare_rules(const void *left, const void *right)
{
    const struct rule *const *a = left, *const *b = right;
    return strcmp((*a)->code, (*b)->code);
}

static int index_makes(struct reader *reader, struct rule_index *index)
{
    const struct config *config = reader->config;
    size_t count = codec_count();
    index->makes = arena_array(reader->arena, count + 1, sizeof *index->makes);
    for (size_t i = 0; index->makes && i < count; i++) {
        const struct layout *layout = &reader->vocabulary[i].layout;
        uint64_t *fitting = arena_array(reader->arena, BIT_WORDS(config->rule_count), sizeof *fitting);
        if (!fitting)
            return -ENOMEM;
        for (size_t rule = 0; rule < config->rule_count; rule++)
            if (condition_fits(&config->rules[rule].when, layout))
                bit_set(fitting, rule);
        index->makes[i] = (struct make_rules){ layout->codec, fitting };
    }
    return index->makes ? 0 : -ENOMEM;
}

int rules_make_index(struct reader *reader)
{
    struct config *config = reader->config;
    if (config->rule_count == 0)
        return 0;
    struct rule_index *index = arena_array(reader->arena, 1, sizeof *index);
    const struct rule **by_code = arena_array(reader->arena, config->rule_count, sizeof(struct rule *));
    if (!index || !by_code)
        return -ENOMEM;
    for (size_t i = 0; i < config->rule_count; i++)
        by_code[i] = &config->rules[i];
    qsort(by_code, config->rule_count, sizeof(struct rule *), compare_rules);
    index->by_code = by_code;
    config->rule_index = index;
    int result = device_filter_make(reader->arena, &config->rules->devices, config->rule_count,
                                    sizeof *config->rules, &index->filter);
    return result < 0 ? result : index_makes(reader, index);
}

const struct rule *config_find_rule(const struct config *config, const char *code)
{
    if (config->rule_count == 0)
        return NULL;
    const struct rule *wanted = &(struct rule){ code };
    const struct rule **found = bsearch(&wanted, config->rule_index->by_code, config->rule_count,
                                        sizeof(struct rule *), compare_rules);
    return found ? *found : NULL;
}

uint64_t *config_rules_for(const struct config *config, const struct codec *codec, const char *name)
{
    const struct make_rules *make = config->rule_index->makes;
    while (make->codec && make->codec != codec)
        make++;
    uint64_t *bits = device_filter_apply(config->rule_index->filter, name);
    for (size_t i = 0; bits && i < BIT_WORDS(config->rule_count); i++)
        bits[i] &= make->codec ? make->fitting[i] : 0;
    return bits;
}
