/* Reading whole files, and decoding text as editors and spreadsheets save it. */
#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"

/* Reads to the end, as a pipe has no size; gives an errno value, EFBIG past the limit. */
static int read_all(int descriptor, size_t limit, keel_buffer *content)
{
    struct stat facts;
    if (fstat(descriptor, &facts) != 0) return errno;
    if ((size_t)facts.st_size > limit) return EFBIG;
    if (!keel_buffer_append(content, NULL, (size_t)facts.st_size + sizeof(int))) return ENOMEM;
    content->size = 0;
    for (;;) {
        char chunk[1 << 16];
        ssize_t got = read(descriptor, chunk, sizeof chunk);
        if (got == 0) return 0;
        if (got < 0 && errno != EINTR) return errno;
        if (got > 0 && !keel_buffer_append(content, chunk, (size_t)got)) return ENOMEM;
        if (content->size > limit) return EFBIG;
    }
}

static int read_path(const char *path, size_t limit, keel_buffer *content)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return errno;
    int problem = read_all(descriptor, limit, content);
    close(descriptor);
    return problem;
}

/* The errno value travels behind the content, so that every rank fails alike. */
static keel_status read_once(const keel_broadcast *broadcast, const char *path, size_t limit,
                             keel_buffer *content, int *problem, keel_error *err)
{
    if (!broadcast->receives(broadcast->context)) {
        *problem = read_path(path, limit, content);
        if (*problem) content->size = 0;
        if (!keel_buffer_append(content, problem, sizeof *problem)) return keel_arena_check(NULL, err);
    }
    KEEL_TRY(broadcast->share(broadcast->context, content, err));
    content->size -= sizeof *problem;
    char *end = (char *)content->data + content->size;
    memcpy(problem, end, sizeof *problem);
    *end = '\0';
    return KEEL_OK;
}

static keel_status read_raw(keel_files *files, const char *path, const keel_place *cited, size_t limit,
                            keel_file *out, keel_error *err)
{
    bool relative = path[0] != '/' && files->folder && files->folder[0] && strcmp(files->folder, ".") != 0;
    out->path =
        relative ? keel_format(files->arena, "%s/%s", files->folder, path) : keel_strdup(files->arena, path);
    KEEL_TRY(keel_arena_check(files->arena, err));
    keel_buffer content = {.arena = files->arena};
    int problem = 0;
    if (files->broadcast)
        KEEL_TRY(read_once(files->broadcast, out->path, limit, &content, &problem, err));
    else
        problem = read_path(out->path, limit, &content);
    if (problem == EFBIG)
        return keel_fail_at(err, cited, "'%s' is larger than the limit of %.0f MB for this kind of file",
                            out->path, (double)limit / (1 << 20));
    KEEL_TRY(keel_arena_check(files->arena, err));
    if (problem)
        return keel_fail_at(err, cited, "cannot read '%s': %s; check the path%s", out->path,
                            strerror(problem), cited ? ", which is relative to the file that names it" : "");
    out->data = content.data;
    out->size = content.size;
    return KEEL_OK;
}

static keel_status record(keel_files *files, const char *path, const keel_file *file, keel_error *err)
{
    if (!files->hashes) return KEEL_OK;
    char hash[17];
    snprintf(hash, sizeof hash, "%016" PRIx64, keel_hash(0, file->data, file->size));
    keel_value *entry = keel_set(files->hashes, NULL, KEEL_MAP);
    keel_set_text(entry, "path", path);
    keel_set_text(entry, "hash", hash);
    return keel_arena_check(files->hashes->arena, err);
}

keel_status keel_file_read(keel_files *files, const char *path, const keel_place *cited, size_t limit,
                           keel_file *out, keel_error *err)
{
    KEEL_TRY(read_raw(files, path, cited, limit, out, err));
    return record(files, path, out, err);
}

bool keel_file_begins_with(const char *path, const char *text)
{
    FILE *file = fopen(path, "rbe");
    if (!file) return false;
    int next = fgetc(file);
    for (; *text && next == (unsigned char)*text; text++) next = fgetc(file);
    bool is_cut_short = next == EOF && !ferror(file);
    fclose(file);
    return is_cut_short || !*text;
}

bool keel_tells_of_full_disk(const char *message)
{
    return strstr(message, strerror(ENOSPC)) || strstr(message, strerror(EDQUOT));
}

size_t keel_utf8_length(const char *text, size_t left)
{
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80) return 1;
    if (bytes[0] < 0xc2 || bytes[0] > 0xf4) return 0;
    size_t length = 2 + (size_t)(bytes[0] >= 0xe0) + (size_t)(bytes[0] >= 0xf0);
    if (length > left) return 0;
    for (size_t i = 1; i < length; i++)
        if ((bytes[i] & 0xc0) != 0x80) return 0;
    return length;
}

static bool is_utf8(const char *text, size_t size)
{
    for (size_t i = 0, length; i < size; i += length)
        if ((length = keel_utf8_length(text + i, size - i)) == 0) return false;
    return true;
}

/* NULL for UTF-8. Without a mark, UTF-16 shows by the zero half of its first character. */
static const char *encoding_of(const keel_file *file)
{
    const unsigned char *bytes = (const unsigned char *)file->data;
    if (file->size >= 4 && !memcmp(bytes, "\xff\xfe\0\0", 4)) return "UTF-32LE";
    if (file->size >= 4 && !memcmp(bytes, "\0\0\xfe\xff", 4)) return "UTF-32BE";
    if (file->size >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1]))) return "UTF-16LE";
    if (file->size >= 2 && (!memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1]))) return "UTF-16BE";
    return is_utf8(file->data, file->size) ? NULL : "WINDOWS-1252";
}

static keel_status convert(keel_arena *arena, const char *encoding, keel_file *file, keel_error *err)
{
    size_t room = 3 * file->size;
    char *converted = keel_alloc(arena, room + 1, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return keel_fail(err, KEEL_ERR_SYSTEM, "%s: this system cannot decode %s; save the file as UTF-8",
                         file->path, encoding);
    char *from = file->data;
    char *to = converted;
    size_t left = file->size;
    iconv(converter, &from, &left, &to, &room);
    iconv_close(converter);
    keel_free(file->data);
    file->data = converted;
    file->size = (size_t)(to - converted);
    if (left == 0) return KEEL_OK;
    keel_place place = {file->path, 1, 0};
    for (const char *c = converted; c < to; c++) place.line += *c == '\n';
    return keel_fail_at(err, &place, "this is not UTF-8, UTF-16 or Windows-1252 text; save it as UTF-8");
}

/* Drops byte-order marks and a closing Ctrl-Z, and ends lines with line feeds. */
static keel_status normalise(keel_file *file, keel_error *err)
{
    char *text = file->data;
    size_t next = 0;
    size_t size = 0;
    keel_place place = {file->path, 1, 0};
    while (!strncmp(text + next, "\ufeff", 3)) next += 3;
    while (file->size > next && (text[file->size - 1] == '\x1a' || text[file->size - 1] == '\0'))
        file->size--;
    for (; next < file->size; next++) {
        char c = text[next];
        if (c == '\0')
            return keel_fail_at(err, &place, "a zero byte shows that this is no text file; save it as UTF-8");
        if (c == '\r' && (text[next + 1] == '\n' || !strncmp(text + next + 1, "\r\n", 2))) continue;
        if (c == '\r') c = '\n';
        place.line += c == '\n';
        text[size++] = c;
    }
    text[size] = '\0';
    file->size = size;
    return KEEL_OK;
}

keel_status keel_text_decode(keel_arena *arena, keel_file *file, keel_error *err)
{
    const char *encoding = encoding_of(file);
    if (encoding) KEEL_TRY(convert(arena, encoding, file, err));
    return normalise(file, err);
}

keel_status keel_file_read_either(keel_files *files, const char *path, const keel_place *cited, size_t limit,
                                  bool (*is_binary)(const keel_file *file), keel_file *out, keel_error *err)
{
    KEEL_TRY(read_raw(files, path, cited, limit, out, err));
    if (!is_binary || !is_binary(out)) KEEL_TRY(keel_text_decode(files->arena, out, err));
    return record(files, path, out, err);
}

keel_status keel_file_read_text(keel_files *files, const char *path, const keel_place *cited, size_t limit,
                                keel_file *out, keel_error *err)
{
    return keel_file_read_either(files, path, cited, limit, NULL, out, err);
}
