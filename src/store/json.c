/* Printing JSON (RFC 8259). */
#include "store/json.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"

static void print_text(const char *text, keel_buffer *out)
{
    keel_buffer_append(out, "\"", 1);
    for (size_t left = strlen(text); left > 0;) {
        size_t length = keel_utf8_length(text, left);
        if (length == 0)
            keel_buffer_print(out, "\\ufffd");
        else if (*text == '"' || *text == '\\')
            keel_buffer_print(out, "\\%c", *text);
        else if (*text == '\n')
            keel_buffer_print(out, "\\n");
        else if ((unsigned char)*text < ' ')
            keel_buffer_print(out, "\\u%04x", *text);
        else
            keel_buffer_append(out, text, length);
        text += length ? length : 1;
        left -= length ? length : 1;
    }
    keel_buffer_append(out, "\"", 1);
}

static void print_real(double x, keel_buffer *out)
{
    char text[KEEL_REAL_TEXT] = "null";
    if (isfinite(x)) keel_real_text(x, text);
    keel_buffer_append(out, text, strlen(text));
}

static void print_row(const keel_value *array, size_t first, size_t count, keel_buffer *out)
{
    keel_buffer_append(out, "[", 1);
    for (size_t i = first; i < first + count; i++) {
        if (i > first) keel_buffer_append(out, ", ", 2);
        if (array->type == KEEL_REALS)
            print_real(((const double *)array->data)[i], out);
        else
            keel_buffer_print(out, "%" PRId64, ((const int64_t *)array->data)[i]);
    }
    keel_buffer_append(out, "]", 1);
}

static void print_value(const keel_value *value, int indent, keel_buffer *out);

/* A map, a list or a matrix: one item a line. */
static void print_lines(const keel_value *value, int indent, keel_buffer *out)
{
    const char *brackets = value->type == KEEL_MAP ? "{}" : "[]";
    keel_buffer_append(out, brackets, 1);
    for (size_t i = 0; i < value->count; i++) {
        keel_buffer_print(out, "%s\n%*s", i ? "," : "", indent + 2, "");
        if (value->type == KEEL_MAP) {
            print_text(value->items[i]->key, out);
            keel_buffer_append(out, ": ", 2);
        }
        if (value->columns)
            print_row(value, i * value->columns, value->columns, out);
        else
            print_value(value->items[i], indent + 2, out);
    }
    if (value->count > 0) keel_buffer_print(out, "\n%*s", indent, "");
    keel_buffer_append(out, brackets + 1, 1);
}

static void print_value(const keel_value *value, int indent, keel_buffer *out)
{
    if (value->type == KEEL_BOOL)
        keel_buffer_print(out, value->integer ? "true" : "false");
    else if (value->type == KEEL_INTEGER)
        keel_buffer_print(out, "%" PRId64, value->integer);
    else if (value->type == KEEL_TEXT)
        print_text(value->text, out);
    else if (value->type == KEEL_MAP || value->type == KEEL_LIST || value->columns)
        print_lines(value, indent, out);
    else if (value->type == KEEL_REALS || value->type == KEEL_INTEGERS)
        print_row(value, 0, value->count, out);
    else
        print_real(keel_value_real(value), out);
}

void keel_json_print(const keel_value *value, keel_buffer *out)
{
    print_value(value, 0, out);
    keel_buffer_append(out, "\n", 1);
}
