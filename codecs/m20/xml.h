/* Reads XML into the tree that the same message has as JSON. A repeated element becomes an array. */
#pragma once

#include "base/json_read.h"

/* The type of an element with no children. `valuestring` is its trimmed text, which is a number or a text as
 * its key needs. cJSON's parser never makes this type. */
#define M20_XML_LEAF cJSON_Raw

/* NULs and white space may follow the document. A DOCTYPE is refused.
 * The caller owns *ret, which is set only with REFUSAL_NONE. */
enum refusal m20_xml_parse(const char *text, size_t size, cJSON **ret);
