/* miniSEED 2, as the SEED 2.4 manual lays it out, with IEEE samples. Uncompressed records need no
 * library, so every build writes them. Missing samples are gaps between records. */
#include "results/export/writer.h"

#include <math.h>
#include <string.h>

enum { RECORD_POWER = 12, RECORD_BYTES = 1 << RECORD_POWER, HEADER_BYTES = 128 };
enum { FLOAT32_ENCODING = 4, FLOAT64_ENCODING = 5, LAST_SEQUENCE_NUMBER = 999999 };

typedef struct {
    sb_export_file *file;
    unsigned char record[RECORD_BYTES];
    int64_t records, seen, held; /* so far in the file; samples of the channel; of the record */
} packer;

typedef struct {
    int64_t samples, seconds;
} ratio;

/* The last convergent of the rate's continued fraction whose terms fit the header. */
static ratio nominal_rate(double rate_hz)
{
    ratio before = {0, 1}, best = {1, 0};
    double rest = rate_hz;
    while (rest < INT16_MAX + 1.0) {
        const ratio next = {(int64_t)rest * best.samples + before.samples,
                            (int64_t)rest * best.seconds + before.seconds};
        if (next.samples > INT16_MAX || next.seconds > INT16_MAX)
            break;
        before = best;
        best = next;
        rest = 1 / fmax(rest - floor(rest), 1e-9);
    }
    return best.seconds == 0 ? (ratio){INT16_MAX, 1} : best.samples ? best : (ratio){1, INT16_MAX};
}

/* Blockette 100 gives a rate that no ratio does, but only in single precision. */
static void put_rate(unsigned char *record, double rate_hz)
{
    const ratio rate = nominal_rate(rate_hz);
    sb_put_big_endian(record + 32, 2, rate.samples);
    sb_put_big_endian(record + 34, 2, rate.seconds == 1 ? 1 : -rate.seconds);
    if (fabs((double)rate.samples / (double)rate.seconds - rate_hz) <=
        fabs((float)rate_hz - rate_hz))
        return;
    record[39]++;
    sb_put_big_endian(record + 58, 2, 64);
    sb_put_big_endian(record + 64, 2, 100);
    sb_put_big_endian_real(record + 68, SB_SINGLE, rate_hz);
}

/* All that the records of a channel share. */
static void begin_channel(packer *state, const sb_codes *codes)
{
    unsigned char *record = state->record;
    state->seen = 0;
    memset(record, 0, HEADER_BYTES);
    sb_put_padded(record + 6, 2, "D");
    sb_put_padded(record + 8, 5, codes->code[SB_STATION]);
    sb_put_padded(record + 13, 2, codes->code[SB_LOCATION]);
    sb_put_padded(record + 15, 3, codes->code[SB_COMPONENT]);
    sb_put_padded(record + 18, 2, codes->code[SB_NETWORK]);
    record[39] = 2; /* blockettes, each of which names its type and where the next one is */
    sb_put_big_endian(record + 44, 2, HEADER_BYTES);
    sb_put_big_endian(record + 46, 2, 48);
    sb_put_big_endian(record + 48, 2, 1000);
    sb_put_big_endian(record + 50, 2, 56);
    record[52] = state->file->precision == SB_SINGLE ? FLOAT32_ENCODING : FLOAT64_ENCODING;
    record[53] = 1; /* big-endian */
    record[54] = RECORD_POWER;
    sb_put_big_endian(record + 56, 2, 1001);
    put_rate(record, state->file->source->sample_rate_hz);
}

static void put_start(unsigned char *record, sb_utc start)
{
    const sb_calendar time = sb_calendar_of(start);
    sb_put_big_endian(record + 20, 2, time.year);
    sb_put_big_endian(record + 22, 2, time.day_of_year);
    record[24] = time.hour;
    record[25] = time.minute;
    record[26] = time.second;
    sb_put_big_endian(record + 28, 2, time.microsecond / 100);
    record[61] = time.microsecond % 100; /* in blockette 1001 */
}

static void flush_record(packer *state)
{
    const sb_source *source = state->file->source;
    if (state->held == 0)
        return;
    char sequence[16];
    snprintf(sequence, sizeof sequence, "%06d", (int)(state->records++ % LAST_SEQUENCE_NUMBER) + 1);
    sb_put_padded(state->record, 6, sequence);
    put_start(state->record, sb_utc_add(source->start, (double)(state->seen - state->held) /
                                                           source->sample_rate_hz));
    sb_put_big_endian(state->record + 30, 2, state->held);
    fwrite(state->record, 1, RECORD_BYTES, state->file->stream);
    memset(state->record + HEADER_BYTES, 0, RECORD_BYTES - HEADER_BYTES);
    state->held = 0;
}

static void pack(void *user, const sb_block *piece)
{
    packer *state = user;
    const double *samples = piece->values;
    const sb_precision precision = state->file->precision;
    const int64_t room = (RECORD_BYTES - HEADER_BYTES) / sb_real_bytes(precision);
    for (int64_t i = 0; i < piece->samples.count; i++, state->seen++) {
        if (isnan(samples[i]) || state->held == room)
            flush_record(state);
        if (!isnan(samples[i]))
            sb_put_big_endian_real(
                sb_real_at(state->record + HEADER_BYTES, precision, state->held++), precision,
                samples[i]);
    }
}

static sb_status write_file(sb_export_file *file)
{
    packer state = {.file = file};
    for (int64_t k = 0; k < file->source->channel_count; k++) {
        sb_codes codes;
        SB_TRY(sb_fit_codes(file, k, (int[]){2, 5, 2, 3}, &codes));
        begin_channel(&state, &codes);
        SB_TRY(sb_stream_channels(file, (sb_range){k, 1}, pack, &state));
        flush_record(&state);
    }
    SB_REQUIRE(file->context, state.records > 0 || ferror(file->stream),
               "every sample is missing, so there is nothing to write: choose another --window");
    return SB_OK;
}

const sb_writer sb_mseed_writer = {"miniSEED", {"mseed", "miniseed", "ms"}, .write = write_file};
