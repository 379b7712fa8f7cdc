/* Reads XML into the tree that the same message has as JSON. A repeated element becomes an array,
 * and one with no children is JSON_UNTYPED, with its trimmed text. */
#pragma once

#include "codecs/json_keys.h"

/* NULs and white space may follow the document. A DOCTYPE is refused.
 * The caller owns *ret, which is set only with REFUSAL_NONE. */
enum refusal m20_xml_parse(const char *text, size_t size, cJSON **ret);
