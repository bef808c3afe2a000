/* A table of a record's channels: what their headers say, and what a screening of them finds. */
#include "jobs/records/describe.h"

#include "core/summary.h"
#include "health/health.h"
#include "health/screening.h"
#include "ingest/recording.h"
#include "numeric/vector.h"
#include "parallel/team.h"
#include "record/components.h"

#include <seisbeam/info.h>
#include <string.h>

/* Enough to keep the microseisms from hiding spikes. */
enum { WHITENING_ORDER = 8 };

/* A longer table is summed up for a person, with at most so many rows of troubled channels. */
enum { MOST_ROWS = 48 };

/* clang-format off */
enum {
    ID, RATE, START, END, START_TIME, END_TIME, GAPS, GAP_SECONDS, OVERLAP, OFFSET, SLIPS,
    EAST, NORTH, UP, LATITUDE, LONGITUDE, ELEVATION, SENSITIVITY, UNITS, INSTRUMENT, POLARITY,
    AZIMUTH, DIP,
    MISSING, BURSTS, GAIN, MEAN, RMS, LEAST, MOST, HEALTH, DONE, COLUMNS
};
/* clang-format on */

static const sb_column columns[COLUMNS] = {
    [ID] = {"id", "Channel"},
    [RATE] = {"sample_rate_hz", "Hz", "%.7g"},
    [START] = {"start_s", "From s", "%.7g"},
    [END] = {"end_s", "To s", "%.7g"},
    [START_TIME] = {"start_time"},
    [END_TIME] = {"end_time"},
    [GAPS] = {"gaps", "Gaps", "%.0f"},
    [GAP_SECONDS] = {"gap_s", NULL, "%g"},
    [OVERLAP] = {"overlap_s", NULL, "%g"},
    [OFFSET] = {"offset_samples", NULL, "%g"},
    [SLIPS] = {"clock_slips", NULL, "%g"},
    [EAST] = {"east_km", "East km", "%.3f"},
    [NORTH] = {"north_km", "North km", "%.3f"},
    [UP] = {"up_km", NULL, "%g"},
    [LATITUDE] = {"latitude_deg", NULL, "%g"},
    [LONGITUDE] = {"longitude_deg", NULL, "%g"},
    [ELEVATION] = {"elevation_km", NULL, "%g"},
    [SENSITIVITY] = {"sensitivity", NULL, "%g"},
    [UNITS] = {"units"},
    [INSTRUMENT] = {"instrument"},
    [POLARITY] = {"polarity"},
    [AZIMUTH] = {"azimuth_deg", NULL, "%g"},
    [DIP] = {"dip_deg", NULL, "%g"},
    [MISSING] = {"missing_percent", "Missing", "%.3g%%"},
    [BURSTS] = {"burst_percent", "Bursts", "%.2g%%"},
    [GAIN] = {"gain", "Gain", "%.3g"},
    [MEAN] = {"mean", NULL, "%g"},
    [RMS] = {"rms", "RMS", "%.3g"},
    [LEAST] = {"least", NULL, "%g"},
    [MOST] = {"most", NULL, "%g"},
    [HEALTH] = {"health", "Health"},
    [DONE] = {"conditioning", "Done"},
};

static const char *time_of(sb_pool *pool, const sb_source *source, double seconds)
{
    return sb_format(pool, "%s", sb_utc_format(sb_utc_add(source->start, seconds)).text);
}

static void describe_timing(sb_pool *pool, const sb_source *source, sb_coverage has, sb_cell *row)
{
    const double rate = source->sample_rate_hz;
    row[RATE].number = has.rate_hz;
    row[START].number = (double)has.outputs.first / rate;
    row[END].number = (double)sb_end(has.outputs) / rate;
    row[START_TIME].text = time_of(pool, source, row[START].number);
    row[END_TIME].text = time_of(pool, source, row[END].number);
    row[GAPS].number = (double)has.gaps;
    row[GAP_SECONDS].number = (double)has.gap_samples / rate;
    row[OFFSET].number = has.offset_samples;
    row[SLIPS].number = (double)has.slips;
    row[MISSING].number =
        100 * (1 - (double)(has.outputs.count - has.gap_samples) / (double)source->sample_count);
}

static void describe_sensor(const sb_track *track, sb_cell *row)
{
    const sb_sensor *sensor = &track->header.sensor;
    if (sensor->site.frame == SB_GEOGRAPHIC) {
        row[LATITUDE].number = sensor->site.north;
        row[LONGITUDE].number = sensor->site.east;
        row[ELEVATION].number = sensor->site.up_km;
    }
    row[SENSITIVITY].number = sensor->sensitivity != 0 ? sensor->sensitivity : NAN;
    row[UNITS].text = *sensor->units ? sensor->units : row[UNITS].text;
    row[INSTRUMENT].text = sensor->instrument;
    row[POLARITY].text = track->gain < 0 ? "reversed" : "normal";
    row[OVERLAP].number = track->series->overlap_s;
}

static const char *steps_taken(sb_pool *pool, const sb_source *source, const sb_track *track,
                               sb_coverage has)
{
    const char *const steps[] = {
        track->series->misstated_rate_hz != 0 ? "rate rounded" : NULL,
        has.rate_hz != source->sample_rate_hz ? "resampled" : NULL,
        has.offset_samples != 0 ? "shifted" : NULL,
        track->series->overlap_s > 0 ? "overlap cut" : NULL,
        track->gain < 0 ? "reversed" : NULL,
    };
    sb_text text = {.pool = pool};
    for (int i = 0; i < SB_COUNT(steps); i++)
        if (steps[i])
            sb_append(&text, "%s%s", text.length > 0 ? ", " : "", steps[i]);
    return sb_text_string(&text);
}

static void describe_channel(sb_pool *pool, const sb_source *source, int64_t k, sb_cell *row)
{
    const sb_track *track = sb_source_track(source, k);
    const sb_coverage has = track
                                ? sb_track_coverage(track, source)
                                : (sb_coverage){source->sample_rate_hz, {0, source->sample_count}};
    for (int c = 0; c < COLUMNS; c++)
        row[c] = (sb_cell){NAN, ""};
    row[ID].text = source->channels[k].id;
    row[UNITS].text = source->units;
    for (int axis = 0; axis < 3; axis++)
        row[EAST + axis].number = source->channels[k].position_km[axis];
    double pointing[3];
    if (sb_channel_axis(&source->channels[k], pointing))
        sb_axis_angles(pointing, &row[AZIMUTH].number, &row[DIP].number);
    describe_timing(pool, source, has, row);
    if (!track)
        return;
    describe_sensor(track, row);
    row[DONE].text = steps_taken(pool, source, track, has);
}

static void describe_samples(const sb_health *health, double gain, sb_cell *row)
{
    row[MEAN].number = gain * health->mean;
    row[RMS].number = fabs(gain) * health->rms;
    row[LEAST].number = gain * (gain > 0 ? health->least : health->most);
    row[MOST].number = gain * (gain > 0 ? health->most : health->least);
}

/* A verdict is on the sound samples, but the statistics are of all that were recorded. */
static sb_status describe_with_bursts(sb_pool *pool, sb_source *sound,
                                      const sb_screening_request *request, sb_cell *cells)
{
    sb_condition *conditions = SB_NEW(pool, sound->channel_count, sb_condition);
    int64_t *chosen = SB_NEW(pool, sound->channel_count, int64_t), count = 0;
    SB_TRY(sb_agree(pool->context, pool->status));
    for (int64_t k = 0; k < sound->channel_count; k++) {
        conditions[k] = *sound->channels[k].condition;
        conditions[k].faults = conditions[k].missing;
        sound->channels[k].condition = &conditions[k];
        if (conditions[k].bursts.count > 0)
            chosen[count++] = k;
    }
    if (count == 0)
        return SB_OK;
    sb_screening screening;
    SB_TRY(sb_agree(pool->context, sb_source_select(pool, sound, chosen, count, &sound)));
    SB_TRY(sb_screen_record(pool, sound, SB_DOUBLE, request, &screening));
    for (int64_t i = 0; i < count; i++)
        describe_samples(&screening.health[i], conditions[chosen[i]].gain,
                         cells + chosen[i] * COLUMNS);
    return SB_OK;
}

static sb_status describe_health(sb_context *context, sb_source *source, sb_cell *cells)
{
    SB_POOL(pool, context);
    sb_range whole = {0, source->sample_count};
    const sb_screening_request request = {.windows = {.items = &whole, .count = 1},
                                          .whitening_order = WHITENING_ORDER};
    sb_screening screening;
    SB_TRY(sb_assess_health(&pool, source,
                            &(sb_health_request){.precision = SB_DOUBLE, .quiet = true}, &source));
    SB_TRY(sb_screen_record(&pool, source, SB_DOUBLE, &request, &screening));
    sb_roll unfit = {0};
    for (int64_t k = 0; k < source->channel_count; k++) {
        const sb_health *health = &screening.health[k];
        sb_cell *row = cells + k * COLUMNS;
        const sb_condition *condition = source->channels[k].condition;
        const double percent = 100 / (double)whole.count;
        row[MISSING].number = percent * (double)sb_spans_total_within(&condition->missing, whole);
        row[BURSTS].number = percent * (double)sb_spans_total_within(&condition->bursts, whole);
        row[GAIN].number = condition->gain;
        describe_samples(health, condition->gain, row);
        row[HEALTH].text = sb_verdict_name(health->verdict);
        if (health->verdict >= SB_GAPPY)
            sb_roll_add(&unfit, source->channels[k].id);
    }
    if (unfit.count > 0)
        sb_remark(context, "A design on the whole record would drop %s.", sb_roll_text(&unfit));
    return describe_with_bursts(&pool, source, &request, cells);
}

static void remark_on_positions(sb_context *context, const sb_source *source)
{
    sb_roll unplaced = {0};
    for (int64_t k = 0; k < source->channel_count; k++)
        if (isnan(source->channels[k].position_km[0]))
            sb_roll_add(&unplaced, source->channels[k].id);
    if (unplaced.count > 0)
        sb_remark(context, "No coordinates for %s: beams need --stations or --spacing.",
                  sb_roll_text(&unplaced));
}

static sb_status summarise_spread(sb_pool *pool, const sb_cell *cells, int64_t channels)
{
    static const int spread[] = {RATE, START, END, GAPS, EAST, NORTH, MISSING, BURSTS, RMS};
    static const char *const names[] = {"least", "median", "most"};
    enum { WIDTH = 1 + SB_COUNT(spread), ROWS = SB_COUNT(names) };
    sb_column headings[WIDTH] = {{.heading = "Of each column"}};
    sb_cell table[ROWS * WIDTH];
    double *values = SB_NEW(pool, channels, double);
    SB_TRY(pool->status);
    for (int c = 1; c < WIDTH; c++) {
        headings[c] = columns[spread[c - 1]];
        for (int64_t k = 0; k < channels; k++)
            values[k] = cells[k * COLUMNS + spread[c - 1]].number;
        for (int64_t row = 0; row < ROWS; row++) {
            table[row * WIDTH].text = names[row];
            table[row * WIDTH + c].number = sb_quantile(channels, values, (double)row / (ROWS - 1));
        }
    }
    sb_summarise_table(pool->context, NULL, "All channels", headings, WIDTH, table, ROWS);
    return SB_OK;
}

static bool is_troubled(const sb_cell *row)
{
    const char *health = row[HEALTH].text;
    return (*health && strcmp(health, sb_verdict_name(SB_HEALTHY)) != 0) || row[GAPS].number > 0 ||
           row[OVERLAP].number > 0 || row[SLIPS].number > 0;
}

/* Moves the troubled channels' rows to the front of `cells`. */
static void summarise_troubled(sb_context *context, sb_cell *cells, int64_t channels)
{
    int64_t troubled = 0;
    for (int64_t k = 0; k < channels; k++)
        if (is_troubled(cells + k * COLUMNS))
            memmove(cells + troubled++ * COLUMNS, cells + k * COLUMNS, COLUMNS * sizeof *cells);
    sb_summarise_table(context, NULL,
                       troubled > MOST_ROWS ? "The first troubled channels" : "Troubled channels",
                       columns, COLUMNS, cells, sb_min(troubled, MOST_ROWS));
    sb_remark(context,
              "The %s show trouble in %lld of the %lld channels. To list others, choose up to %d "
              "with --channels, or use --json.",
              *cells[HEALTH].text ? "samples" : "headers", (long long)troubled, (long long)channels,
              MOST_ROWS);
}

void sb_summarise_record(sb_context *context, const sb_source *source)
{
    const double rate = source->sample_rate_hz, seconds = (double)source->sample_count / rate;
    sb_summarise_number(context, "channels", "Channels", "%.0f", (double)source->channel_count);
    sb_summarise_number(context, "samples", "Samples", "%.0f", (double)source->sample_count);
    sb_summarise_number(context, "sample_rate_hz", "Sample rate", "%.10g Hz", rate);
    sb_summarise_text(context, "start_time", "Start", sb_utc_format(source->start).text);
    sb_summarise_number(context, "duration_s", "Duration", "%.10g s", seconds);
    sb_summarise_text(context, "units", "Units", source->units);
    sb_summarise_text(context, "conditioning", NULL, source->conditioning);
}

sb_status sb_describe_record(sb_context *context, sb_source *source, const sb_info_options *options)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, source, "a description needs a source");
    sb_cell *cells = SB_NEW(&pool, source->channel_count * COLUMNS, sb_cell);
    for (int64_t k = 0; cells && k < source->channel_count; k++)
        describe_channel(&pool, source, k, cells + k * COLUMNS);
    SB_TRY(sb_agree(context, pool.status));
    if (!options->headers_only)
        SB_TRY(describe_health(context, source, cells));
    sb_summarise_record(context, source);
    sb_summarise_number(context, "files", "Files", "%.0f", (double)source->files.count);
    if (isfinite(source->reference_deg[0]))
        sb_summarise_numbers(context, "reference_deg", "Reference (lat, lon)", "%.5f",
                             (sb_numbers){source->reference_deg, 2});
    const bool is_long = source->channel_count > MOST_ROWS;
    sb_summarise_table(context, "per_channel", is_long ? NULL : "By channel", columns, COLUMNS,
                       cells, source->channel_count);
    if (is_long) {
        SB_TRY(sb_agree(context, summarise_spread(&pool, cells, source->channel_count)));
        summarise_troubled(context, cells, source->channel_count);
    }
    remark_on_positions(context, source);
    return SB_OK;
}
