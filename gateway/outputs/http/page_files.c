#include "gateway/outputs/http/page_files.h"

static const struct page_file files[] = {
#include "page_files.def"
};

static const char *const types[][2] = {
    { ".html", "text/html; charset=utf-8" },
    { ".css", "text/css; charset=utf-8" },
    { ".js", "text/javascript; charset=utf-8" },
    { ".svg", "image/svg+xml" },
};

const struct page_file *page_file_find(const char *name)
{
    for (size_t i = 0; i < LENGTH_OF(files); i++)
        if (same_text(files[i].name, name))
            return &files[i];
    return NULL;
}

const char *page_file_type(const struct page_file *file)
{
    for (size_t i = 0; i < LENGTH_OF(types); i++)
        if (same_text(strrchr(file->name, '.'), types[i][0]))
            return types[i][1];
    return "application/octet-stream";
}
