/* Recognising the words of headings and labels. */
#include <string.h>
#include <strings.h>

#include "base/csv_columns.h"

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c & 0x80;
}

static bool is_listed(const char *text, size_t length, const char *words)
{
    while (*words) {
        size_t size = strcspn(words, "|");
        bool is_stem = size > 1 && words[size - 1] == '*';
        if ((is_stem ? length >= size - 1 : length == size) && !strncasecmp(text, words, size - is_stem))
            return true;
        words += size + (words[size] == '|');
    }
    return false;
}

bool keel_csv_is_word(const char *text, const char *words)
{
    text += strspn(text, "([ ");
    size_t length = strlen(text);
    while (length > 0 && strchr(")]:.=?! ", text[length - 1])) length--;
    return is_listed(text, length, words);
}

bool keel_csv_has_word(const char *text, const char *words)
{
    while (*text) {
        size_t length = 0;
        while (is_letter(text[length])) length++;
        if (length > 0 && is_listed(text, length, words)) return true;
        text += length ? length : 1;
    }
    return false;
}
