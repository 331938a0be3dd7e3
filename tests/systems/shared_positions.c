/* For LD_PRELOAD. As on macOS, opening /dev/fd/N duplicates that descriptor, and the name is no link. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int open(const char *path, int flags, ...) {
    int descriptor;
    if (sscanf(path, "/dev/fd/%d", &descriptor) == 1) return dup(descriptor);
    va_list rest;
    va_start(rest, flags);
    return openat(AT_FDCWD, path, flags, va_arg(rest, int));
}

int open64(const char *path, int flags, ...) __attribute__((alias("open")));

ssize_t readlink(const char *path, char *target, size_t room) {
    if (strncmp(path, "/dev/fd/", 8)) return readlinkat(AT_FDCWD, path, target, room);
    errno = EINVAL;
    return -1;
}
