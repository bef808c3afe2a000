/* mutate TARGET ROUNDS FILE: tries a sound file, then seeded mutations of it, and prints how many
 * of those were refused. After a crash, the file `input` is the culprit. */
#include "targets.h"

#include "core/sizes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROOM = 1 << 16 };

static size_t below(size_t limit) { return (size_t)lrand48() % limit; }

/* Returns the new length, which is not 0. */
static size_t mutate(unsigned char *bytes, size_t count)
{
    static const char *const words[] = {
        "\xFF\xFF\xFF\xFF",     "\x7F\xFF", "\x80", "\n", "\"", ",", "-", " ", "1e308", "nan",
        "99999999999999999999", "0"};
    const size_t at = below(count), left = count - at;
    const size_t length = 1 + below(left < 32 ? left : 32);
    const char *word = words[below(SB_COUNT(words))];
    switch (below(7)) {
    case 0:
        bytes[at] ^= 1 << below(8);
        return count;
    case 1:
        bytes[at] = (unsigned char)below(256);
        return count;
    case 2:
        memset(bytes + at, 0, length);
        return count;
    case 3:
        memmove(bytes + at, bytes + below(count - length + 1), length);
        return count;
    case 4:
        memmove(bytes + at, bytes + at + length, left - length);
        return count > length ? count - length : count;
    case 5:
        return below(4) == 0 ? at + 1 : count;
    default:
        for (size_t i = 0; word[i] && i < left; i++)
            bytes[at + i] = (unsigned char)word[i];
        return count;
    }
}

int main(int argc, char **argv)
{
    static unsigned char sound[ROOM], bytes[ROOM];
    FILE *file = argc == 4 ? fopen(argv[3], "rb") : NULL;
    if (!file) {
        fputs("Usage: mutate TARGET ROUNDS FILE\n", stderr);
        return 2;
    }
    const size_t size = fread(sound, 1, ROOM, file);
    fclose(file);
    const fuzz_target *target = find_target(argv[1]);
    if (size == 0 || !try_target(target, sound, size)) {
        fprintf(stderr, "%s is refused as it is\n", argv[3]);
        return 1;
    }
    long refused = 0;
    srand48(1);
    for (long round = strtol(argv[2], NULL, 10); round > 0; round--) {
        size_t count = size;
        memcpy(bytes, sound, size);
        for (size_t changes = 1 + below(4); changes > 0; changes--)
            count = mutate(bytes, count);
        refused += !try_target(target, bytes, count);
    }
    printf("%ld\n", refused);
    return 0;
}
