/* Removing a folder with all that it holds. */
#ifndef KEEL_BASE_REMOVAL_H
#define KEEL_BASE_REMOVAL_H

/** Follows no link, and leaves what it cannot remove. */
void keel_remove_folder(const char *path);

#endif
