/* Loads a shared library when it is first needed, so that it costs nothing to those who do not use it. */
#pragma once

#include "base/base.h"

/* For a list of functions: declares a struct's member that points to one. */
#define LIBRARY_MEMBER(name) __typeof__(name) *(name);

struct library_symbol {
    const char *name;
    void *member;
};

/* `symbols` ends with an empty row. Returns NULL, or why it failed. It may be called again. */
const char *library_load(const char *soname, const struct library_symbol *symbols);
