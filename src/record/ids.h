/* Channel ids, and the names that people give to channels. */
#ifndef SB_RECORD_IDS_H
#define SB_RECORD_IDS_H

#include "record/source.h"

/* How closely a name fits the channel NET.STA.LOC.CHA: 0 if it does not, and more for each further
 * code that agrees. The name is STA, NET.STA, NET.STA.LOC, NET.STA.CHA or a whole id. Letter case
 * is ignored, "--" is the empty location, an empty network or channel code on either side fits
 * any, as does "*", and stations that are numbers need not agree in their leading zeros. */
int sb_name_fit(const char *name, const char *id);

/* The CHA of NET.STA.LOC.CHA; empty if the id has no such code of three letters, or of two as in
 * CSS. */
const char *sb_channel_code(const char *id);

/* What a glob, such as those of --channels, fits of an id: the whole, the channel code, or the
 * station with or without its neighbouring codes. Letter case is ignored. */
typedef enum { SB_NO_MATCH, SB_BY_STATION, SB_BY_CHANNEL } sb_match;
sb_match sb_match_id(const char *glob, const char *id);

/* The id of a channel that has only a number, as in SEG-Y or along a fibre: ".00042..". */
void sb_numbered_id(int64_t number, char id[SB_ID_BYTES]);

/* Whether the station code of an id is a whole number, and which. */
bool sb_id_number(const char *id, int64_t *number);

/* Finds, among very many names, the few that may fit an id. */
typedef struct {
    struct sb_name_key {
        uint64_t station; /* a hash */
        int64_t index;
    } * keys;
    int64_t count;
} sb_name_index;

/* Indexes `count` names that lie `stride` bytes apart. */
sb_status sb_index_names(sb_pool *pool, const char *const *first, int64_t count, int64_t stride,
                         sb_name_index *index);

/* The keys whose names may fit the id, in the order that the names were given. */
sb_range sb_names_near(sb_name_index index, const char *id);

/* Channels that a report is about. Start from all zeros. */
typedef struct {
    int64_t count;
    const char *first[3];
    char text[4 * SB_ID_BYTES];
} sb_roll;

void sb_roll_add(sb_roll *roll, const char *id);

/* "A", "A and B" or "A, B, C and 12 more". */
const char *sb_roll_text(sb_roll *roll);

#endif
