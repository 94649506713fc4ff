/* Replacing and locking files. */
#include "store/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

bool keel_write_all(int descriptor, const void *bytes, size_t size)
{
    for (const char *next = bytes; size > 0;) {
        ssize_t written = write(descriptor, next, size);
        if (written < 0 && errno == EINTR) continue;
        if (written < 0) return false;
        next += written;
        size -= (size_t)written;
    }
    return true;
}

/* A rename is only safe from a power cut once its folder is synced. Some file systems cannot, which is no
 * error. */
static void sync_folder(const char *path)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0) return;
    fsync(folder);
    close(folder);
}

static void discard(void *resource)
{
    const keel_replacement *draft = resource;
    if (!draft->file) return;
    fclose(draft->file);
    unlink(draft->part);
}

keel_status keel_replacement_fail(const keel_replacement *draft, keel_error *err)
{
    return keel_fail(err, KEEL_ERR_SYSTEM,
                     "cannot write '%s': %s; any earlier checkpoint is intact, so make room and resume",
                     draft->path, strerror(errno));
}

keel_status keel_replacement_begin(keel_arena *arena, const char *path, const void *bytes, size_t size,
                                   keel_replacement **out, keel_error *err)
{
    keel_replacement *draft = *out = KEEL_NEW(arena, keel_replacement, 1);
    const char *part = keel_format(arena, "%s.keel-part", path);
    KEEL_TRY(keel_arena_check(arena, err));
    *draft = (keel_replacement){.path = path, .part = part};
    keel_arena_defer(arena, discard, draft);
    draft->file = fopen(part, "w+be");
    return draft->file && keel_write_all(fileno(draft->file), bytes, size)
               ? KEEL_OK
               : keel_replacement_fail(draft, err);
}

keel_status keel_replacement_commit(keel_replacement *draft, keel_error *err)
{
    if (fsync(fileno(draft->file)) != 0 || rename(draft->part, draft->path) != 0)
        return keel_replacement_fail(draft, err);
    fclose(draft->file);
    draft->file = NULL;
    sync_folder(draft->path);
    return KEEL_OK;
}

keel_status keel_replace_file(const char *path, const void *bytes, size_t size, keel_error *err)
{
    keel_arena *arena = keel_arena_create();
    keel_replacement *draft;
    keel_status status = keel_replacement_begin(arena, path, bytes, size, &draft, err);
    if (status == KEEL_OK) status = keel_replacement_commit(draft, err);
    keel_arena_destroy(arena);
    return status;
}

keel_status keel_back_up_file(keel_arena *arena, const char *path, const char **backup, keel_error *err)
{
    size_t length = strlen(path);
    size_t stem = length > 3 && !strcmp(path + length - 3, ".h5") ? length - 3 : length;
    for (int number = 1;; number++) {
        *backup = keel_format(arena, "%.*s.%d%s", (int)stem, path, number, path + stem);
        KEEL_TRY(keel_arena_check(arena, err));
        if (access(*backup, F_OK) != 0) break;
    }
    if (rename(path, *backup) == 0) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_SYSTEM, "cannot keep '%s' as '%s': %s", path, *backup, strerror(errno));
}

typedef struct {
    int descriptor;
    char path[PATH_MAX + 8];
} lock;

static void unlock(void *resource)
{
    const lock *held = resource;
    if (lseek(held->descriptor, 0, SEEK_END) == 0) unlink(held->path); /* one with content is the user's */
    close(held->descriptor);
}

/* The holder removes the file as it leaves, so a lock only counts while the name still leads to it. */
static bool is_still_named(const lock *held)
{
    struct stat opened;
    struct stat named;
    return fstat(held->descriptor, &opened) == 0 && stat(held->path, &named) == 0 &&
           opened.st_ino == named.st_ino;
}

keel_status keel_lock_output(keel_arena *arena, const char *path, keel_error *err)
{
    enum { ATTEMPTS = 10 }; /* a killed run may take a moment to let go */
    lock *held = KEEL_NEW(arena, lock, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    snprintf(held->path, sizeof held->path, "%s.lock", path);
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        held->descriptor = open(held->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (held->descriptor < 0) {
            keel_status status = errno == ENOENT || errno == ENOTDIR ? KEEL_ERR_INPUT : KEEL_ERR_SYSTEM;
            return keel_fail(err, status, "cannot write beside '%s': %s; choose another output with -o", path,
                             strerror(errno));
        }
        /* Any other failure means a file system without locks, where runs must go on unguarded. */
        bool refused = fcntl(held->descriptor, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) != 0 &&
                       (errno == EAGAIN || errno == EACCES);
        if (!refused && is_still_named(held)) {
            keel_arena_defer(arena, unlock, held);
            return KEEL_OK;
        }
        close(held->descriptor);
        nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
    }
    return keel_fail(
        err, KEEL_ERR_INPUT,
        "'%s' is in use: another run is writing it; wait for that run, or choose another output with -o",
        path);
}

bool keel_output_is_locked(const char *path)
{
    char name[PATH_MAX + 8];
    snprintf(name, sizeof name, "%s.lock", path);
    int descriptor = open(name, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return false;
    struct flock probe = {.l_type = F_RDLCK};
    bool locked = fcntl(descriptor, F_OFD_GETLK, &probe) == 0 && probe.l_type != F_UNLCK;
    close(descriptor);
    return locked;
}
