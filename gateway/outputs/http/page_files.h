/* The files of page/, which the build puts into the program. */
#pragma once

#include "base/base.h"

struct page_file {
    const char *name;
    const char *data;
    size_t size;
};

/* NULL if there is none. */
const struct page_file *page_file_find(const char *name);
const char *page_file_type(const struct page_file *file);
