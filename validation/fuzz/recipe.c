#include "recipe.h"

#include "formats/hdf5.h"

#include <stdlib.h>
#include <string.h>

enum { OBJECT, ATTRIBUTE, KIND, ROWS, COLUMNS, FIELDS };
enum { MOST_VALUES = 256, MOST_WORDS = 16, STRING_BYTES = 80 };

typedef union {
    int64_t integers[MOST_VALUES];
    double reals[MOST_VALUES];
    char strings[MOST_VALUES][STRING_BYTES];
    const char *pointers[MOST_VALUES];
} values;

static const char *next_word(char **rest)
{
    char *word = strsep(rest, " ");
    for (char *tilde = word; tilde && (tilde = strchr(tilde, '~'));)
        *tilde = ' ';
    return word;
}

/* Returns their type. */
static hid_t fill(sb_pool *pool, char kind, char *rest, int64_t count, values *made)
{
    const char *words[MOST_WORDS] = {""};
    int found = 0;
    while (rest && found < MOST_WORDS)
        words[found++] = next_word(&rest);
    for (int64_t i = 0; i < count; i++) {
        const char *word = words[i % sb_max(found, 1)];
        if (kind == 'i')
            made->integers[i] = strtoll(word, NULL, 10);
        else if (kind == 's')
            strncpy(made->strings[i], word, STRING_BYTES);
        else if (kind == 'v')
            made->pointers[i] = word;
        else
            made->reals[i] = strtod(word, NULL);
    }
    if (kind != 's' && kind != 'v')
        return kind == 'i' ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
    const hid_t type = sb_hdf5_keep(pool, H5Tcopy(H5T_C_S1));
    H5Tset_size(type, kind == 'v' ? H5T_VARIABLE : STRING_BYTES);
    return type;
}

static void add_line(sb_context *context, hid_t file, char *line)
{
    SB_POOL(pool, context);
    const char *fields[FIELDS];
    for (int i = 0; i < FIELDS; i++)
        if (!(fields[i] = next_word(&line)))
            return;
    const bool is_bytes = *fields[KIND] == 'b' && line;
    const int64_t rows = is_bytes ? (int64_t)strlen(line) : strtoll(fields[ROWS], NULL, 10);
    const int64_t columns = strtoll(fields[COLUMNS], NULL, 10);
    const int rank = rows <= 0 ? 0 : columns <= 0 || is_bytes ? 1 : 2;
    const int64_t count = rank == 0 ? 1 : rank == 1 ? rows : sb_product(rows, columns);
    const bool is_large = count > MOST_VALUES && !is_bytes;
    values made;
    const hid_t type =
        is_bytes ? H5T_NATIVE_INT8 : fill(&pool, *fields[KIND], line, is_large ? 0 : count, &made);
    const void *content = is_bytes ? (void *)line : &made;
    const hid_t space =
        sb_hdf5_keep(&pool, H5Screate_simple(rank, (hsize_t[]){rows, columns}, NULL));
    if (count > (int64_t)1 << 50)
        return;
    if (strcmp(fields[ATTRIBUTE], "-") != 0) {
        if (!is_large)
            H5Awrite(sb_hdf5_keep(&pool,
                                  H5Acreate_by_name(file, fields[OBJECT], fields[ATTRIBUTE], type,
                                                    space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)),
                     type, content);
        return;
    }
    const hid_t links = sb_hdf5_keep(&pool, H5Pcreate(H5P_LINK_CREATE));
    const hid_t creation = sb_hdf5_keep(&pool, H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_create_intermediate_group(links, 1);
    if (is_large)
        H5Pset_chunk(creation, rank, (hsize_t[]){sb_min(rows, 64), sb_min(columns, 64)});
    const hid_t dataset = sb_hdf5_keep(
        &pool, H5Dcreate2(file, fields[OBJECT], type, space, links, creation, H5P_DEFAULT));
    if (!is_large)
        H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, content);
}

void write_recipe(sb_context *context, char *text, const char *path)
{
    SB_POOL(pool, context);
    sb_hdf5_silence(&pool);
    const hid_t file =
        sb_hdf5_keep(&pool, H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
    while (text)
        add_line(context, file, strsep(&text, "\n"));
}
