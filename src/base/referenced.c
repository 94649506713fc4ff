/* Watching the files that an outside command reads in place. */
#include "base/referenced.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"

/* Hashing a file delays every start, so a larger one is known by its size and date. */
static const int64_t largest_hashed = (int64_t)64 << 20;

static int64_t stamp_of(const struct stat *facts)
{
    int64_t parts[] = {facts->st_size, facts->st_mtim.tv_sec, facts->st_mtim.tv_nsec, facts->st_ctim.tv_sec,
                       facts->st_ctim.tv_nsec};
    return (int64_t)keel_hash(0, parts, sizeof parts);
}

/* Of the first `size` bytes; 0 if they cannot be read. */
static int64_t hash_of(const char *path, const struct stat *facts, int64_t size)
{
    if (size > largest_hashed)
        return (int64_t)keel_hash((uint64_t)size, &facts->st_mtime, sizeof facts->st_mtime);
    FILE *file = fopen(path, "rbe");
    if (!file) return 0;
    uint64_t hash = 0;
    keel_hash_stream(file, (uint64_t)size, &hash);
    fclose(file);
    return (int64_t)hash;
}

void keel_referenced_add(keel_value *files, const char *name, const char *path, keel_referenced_kind kind)
{
    struct stat facts;
    int64_t hash = stat(path, &facts) == 0 ? hash_of(path, &facts, facts.st_size) : 0;
    if (hash == 0) return;
    keel_value *file = keel_set(files, name, KEEL_MAP);
    keel_set_text(file, "path", path);
    keel_set_integer(file, "kind", kind);
    keel_set_integer(file, "size", facts.st_size);
    keel_set_integer(file, "hash", hash);
    keel_set_integer(file, "stamp", stamp_of(&facts));
}

void keel_referenced_adopt(keel_value *files)
{
    for (size_t i = 0; i < keel_count(files); i++) {
        keel_value *file = files->items[i];
        const char *path = keel_get_text(file, "path");
        struct stat facts;
        if (!path || stat(path, &facts) != 0 || stamp_of(&facts) == keel_get_integer(file, "stamp")) continue;
        keel_set_integer(file, "size", facts.st_size);
        keel_set_integer(file, "hash", hash_of(path, &facts, facts.st_size));
        keel_set_integer(file, "stamp", stamp_of(&facts));
    }
}

void keel_referenced_add_text(keel_value *files, const char *name, const char *text)
{
    keel_value *entry = keel_set(files, name, KEEL_MAP);
    keel_set_integer(entry, "kind", KEEL_REFERENCED_VARIABLE);
    keel_set_integer(entry, "hash", (int64_t)keel_hash_text(0, text));
}

static void mark_path(const char *marks, const keel_value *file, char out[PATH_MAX])
{
    snprintf(out, PATH_MAX, "%s/written-%016" PRIx64, marks, keel_hash(0, file->key, strlen(file->key)));
}

static void mark_written(keel_value *file, const char *marks)
{
    keel_set_bool(file, "written", true);
    if (!marks) return;
    char path[PATH_MAX];
    mark_path(marks, file, path);
    mkdir(marks, 0777);
    /* Without the mark a resume is refused, which is safe. */
    int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor >= 0) close(descriptor);
}

static keel_status check_file(keel_value *file, const char *marks, keel_error *err)
{
    const char *path = keel_get_text(file, "path");
    bool is_first_run = !keel_get_bool(file, "checked");
    if (is_first_run) keel_set_bool(file, "checked", true);
    struct stat facts;
    if (!path || stat(path, &facts) != 0 || stamp_of(&facts) == keel_get_integer(file, "stamp"))
        return KEEL_OK;
    int64_t size = keel_get_integer(file, "size");
    bool starts_alike =
        facts.st_size >= size && hash_of(path, &facts, size) == keel_get_integer(file, "hash");
    int64_t kind = keel_get_integer(file, "kind");
    /* Output shows by changing in the very first run, or by growing as a log does. */
    bool is_output = kind == KEEL_REFERENCED_MEMBER || (kind == KEEL_REFERENCED_DATA && is_first_run) ||
                     (kind == KEEL_REFERENCED_DATA && starts_alike && facts.st_size > size);
    if (is_output)
        mark_written(file, marks);
    else if (starts_alike && facts.st_size == size)
        keel_set_integer(file, "stamp", stamp_of(&facts));
    else
        return keel_fail(err, KEEL_ERR_INPUT,
                         "'%s', which a model reads, was changed during the run; undo the change "
                         "and resume, or start again with --force",
                         file->key);
    return KEEL_OK;
}

keel_status keel_referenced_check(keel_value *files, const char *marks, keel_error *err)
{
    for (size_t i = 0; i < keel_count(files); i++)
        if (!keel_get_bool(files->items[i], "written")) KEEL_TRY(check_file(files->items[i], marks, err));
    return KEEL_OK;
}

void keel_referenced_read_marks(keel_value *files, const char *marks)
{
    for (size_t i = 0; i < keel_count(files); i++) {
        char path[PATH_MAX];
        mark_path(marks, files->items[i], path);
        if (access(path, F_OK) == 0) keel_set_bool(files->items[i], "written", true);
    }
}

void keel_referenced_describe(const keel_value *files, keel_value *out)
{
    size_t count = keel_count(files);
    keel_value *names = keel_set(out, "names", KEEL_LIST);
    keel_value *hashes = keel_set_integers(out, "hashes", NULL, count, 0);
    keel_value *kinds = keel_set_integers(out, "kinds", NULL, count, 0);
    keel_value *written = keel_set_integers(out, "written", NULL, count, 0);
    for (size_t i = 0; hashes && kinds && written && i < count; i++) {
        const keel_value *file = files->items[i];
        keel_set_text(names, NULL, file->key);
        ((int64_t *)written->data)[i] = keel_get_bool(file, "written");
        ((int64_t *)kinds->data)[i] = keel_get_integer(file, "kind");
        ((int64_t *)hashes->data)[i] = keel_get_bool(file, "written") ? 0 : keel_get_integer(file, "hash");
    }
}

static int64_t cell(const keel_value *described, const char *column, size_t row)
{
    const keel_value *cells = keel_get(described, column);
    return row < keel_count(cells) && cells->type == KEEL_INTEGERS ? ((const int64_t *)cells->data)[row] : 0;
}

void keel_referenced_learn(keel_value *files, const keel_value *described)
{
    const keel_value *names = keel_get(described, "names");
    for (size_t i = 0; i < keel_count(names); i++)
        if (cell(described, "written", i))
            keel_set_bool(keel_get(files, names->items[i]->text), "written", true);
}

static const char *last_part(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* The row of the file with that name, or else of one that lay elsewhere under the same last part; -1 if there
 * is neither. The search starts at `guess`. */
static ptrdiff_t counterpart(const keel_value *names, const char *name, size_t guess)
{
    ptrdiff_t moved = -1;
    for (size_t i = 0; i < keel_count(names); i++) {
        size_t row = (guess + i) % names->count;
        const char *other = names->items[row]->text;
        if (!strcmp(other, name)) return (ptrdiff_t)row;
        if ((name[0] == '/' || other[0] == '/') && !strcmp(last_part(other), last_part(name)))
            moved = (ptrdiff_t)row;
    }
    return moved;
}

/* The name of an entry of this kind, not written by runs, that `other` lacks; or NULL. */
static const char *only_in(const keel_value *described, const keel_value *other, keel_referenced_kind kind)
{
    const keel_value *names = keel_get(described, "names");
    for (size_t i = 0; i < keel_count(names); i++)
        if (cell(described, "kinds", i) == kind && !cell(described, "written", i) &&
            counterpart(keel_get(other, "names"), names->items[i]->text, i) < 0)
            return names->items[i]->text;
    return NULL;
}

const char *keel_referenced_changed(const keel_value *earlier, const keel_value *current)
{
    const keel_value *names = keel_get(current, "names");
    for (size_t i = 0; i < keel_count(names); i++) {
        ptrdiff_t row = counterpart(keel_get(earlier, "names"), names->items[i]->text, i);
        if (row >= 0 && !cell(earlier, "written", (size_t)row) && !cell(current, "written", i) &&
            cell(earlier, "hashes", (size_t)row) != cell(current, "hashes", i))
            return names->items[i]->text;
    }
    const char *name = only_in(current, earlier, KEEL_REFERENCED_PROGRAM);
    if (!name) name = only_in(current, earlier, KEEL_REFERENCED_VARIABLE);
    if (!name) name = only_in(earlier, current, KEEL_REFERENCED_VARIABLE);
    /* Data that was not there before is output of the runs, unless it takes the place of other data, as when
     * a link is turned to another mesh. */
    if (!name && only_in(earlier, current, KEEL_REFERENCED_DATA))
        name = only_in(current, earlier, KEEL_REFERENCED_DATA);
    return name;
}

double keel_referenced_date(const char *path)
{
    struct stat facts;
    if (!path || stat(path, &facts) != 0) return NAN;
    return (double)facts.st_mtim.tv_sec + 1e-9 * (double)facts.st_mtim.tv_nsec;
}

const char *keel_referenced_newer(const keel_value *files, double date, keel_referenced_kind last)
{
    for (size_t i = 0; i < keel_count(files); i++) {
        const keel_value *file = files->items[i];
        if (keel_get_integer(file, "kind") <= last && !keel_get_bool(file, "written") &&
            keel_referenced_date(keel_get_text(file, "path")) > date)
            return file->key;
    }
    return NULL;
}
