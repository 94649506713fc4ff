/* Reading the files that a study names. Each is hashed, so that a resume notices a change. */
#ifndef KEEL_BASE_FILE_H
#define KEEL_BASE_FILE_H

#include "base/value.h"

/** How a results file begins. */
#define KEEL_FILE_MARK "Keel results\n"

/** How ranks that all want a file leave the reading to one. */
typedef struct {
    /** False on the rank that reads. */
    bool (*receives)(void *context);
    /** Collective. Gives that rank's bytes to the others, whose buffers are empty. */
    keel_status (*share)(void *context, keel_buffer *bytes, keel_error *err);
    void *context;
} keel_broadcast;

typedef struct {
    keel_arena *arena;
    const char *folder;              /* relative paths start here */
    keel_value *hashes;              /* a list of {path, hash}, or NULL to keep no record */
    const keel_broadcast *broadcast; /* NULL, or it makes reading collective */
} keel_files;

typedef struct {
    const char *path; /* as opened; use it in keel_place */
    char *data;       /* terminated by a zero byte that `size` does not count */
    size_t size;
} keel_file;

/** Reads a whole file as it is. `cited` is where the path was written, and may be NULL. A file of more than
 * `limit` bytes is refused unread. The path lives in `files->arena`; so does the data (see keel_free). */
keel_status keel_file_read(keel_files *files, const char *path, const keel_place *cited, size_t limit,
                           keel_file *out, keel_error *err);
/** The same for text: UTF-8 or UTF-16 with or without a mark, or Windows-1252, with any line ending, comes
 * back as UTF-8 with line feeds. */
keel_status keel_file_read_text(keel_files *files, const char *path, const keel_place *cited, size_t limit,
                                keel_file *out, keel_error *err);
/** The first if `is_binary` says so of the file as it is, and otherwise the second. */
keel_status keel_file_read_either(keel_files *files, const char *path, const keel_place *cited, size_t limit,
                                  bool (*is_binary)(const keel_file *file), keel_file *out, keel_error *err);
/** Whether the file at `path` begins with `text`, as far as it goes: if not, Keel did not write it. */
bool keel_file_begins_with(const char *path, const char *text);
/** Whether a message holds the system's words for a full disk or a spent quota. */
bool keel_tells_of_full_disk(const char *message);
/** The decoding of text alone, in place; `file->data` is a block of an arena and may be replaced. */
keel_status keel_text_decode(keel_arena *arena, keel_file *file, keel_error *err);
/** The bytes in the UTF-8 character at `text`, of which `left` may be read; 0 if it is not one. */
size_t keel_utf8_length(const char *text, size_t left);

#endif
