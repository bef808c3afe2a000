/* Options that the files make no use of, and files that hide each other. */
#include "ingest/recording.h"

#include "core/log.h"

enum { MOST_ROWS_COMPARED = 8 };

void sb_apply_start(sb_recording *recording)
{
    sb_catalogue *all = &recording->catalogue;
    sb_utc given,
        earliest[] = {
            [SB_DATED] = INT64_MAX, [SB_ROUGHLY_DATED] = INT64_MAX, [SB_UNDATED] = INT64_MAX};
    if (!recording->options->start_time || !sb_utc_parse(recording->options->start_time, &given))
        return;
    for (const sb_segment *segment = all->segments; segment < all->segments + all->segment_count;
         segment++)
        earliest[segment->dating] = sb_min(earliest[segment->dating], segment->start);
    const sb_utc rough = earliest[SB_ROUGHLY_DATED];
    if (earliest[SB_UNDATED] < INT64_MAX || rough == given)
        return;
    if (rough == INT64_MAX || fabs(sb_utc_between(0, given)) > 4.5e9) {
        if (earliest[SB_DATED] != given)
            sb_warn(recording->context,
                    "--start is not used: the files are dated, from %s. --window cuts a stretch "
                    "from them",
                    sb_utc_format(sb_min(earliest[SB_DATED], rough)).text);
        return;
    }
    for (sb_segment *segment = all->segments; segment < all->segments + all->segment_count;
         segment++)
        if (segment->dating == SB_ROUGHLY_DATED)
            segment->start = sb_utc_add(given, sb_utc_between(rough, segment->start));
    sb_report_step(recording, SB_NOTE, "Moved the files' start from %s to %s",
                   sb_utc_format(rough).text, sb_utc_format(given).text);
}

void sb_report_unused_options(const sb_recording *recording)
{
    const sb_catalogue *all = &recording->catalogue;
    const sb_input_options *options = recording->options;
    bool rate = false, tag = false, dataset = false, lengths = options->stations;
    for (const sb_segment *segment = all->segments; segment < all->segments + all->segment_count;
         segment++) {
        const sb_file_format *format = sb_segment_format(all, segment);
        rate |=
            fabs(segment->sample_rate_hz - options->input_rate_hz) < 1e-5 * options->input_rate_hz;
        tag |= format->tagged;
        dataset |= format == &sb_dataset_format;
        lengths |=
            (format == &sb_segy_format || format == &sb_su_format) && options->spacing_m == 0;
    }
    if (options->input_rate_hz > 0 && !rate)
        sb_warn(recording->context,
                "--input-rate is not used: the files give their own rate, such as %.10g Hz. --rate "
                "resamples",
                all->segments->sample_rate_hz);
    if (options->tag && !tag)
        sb_warn(recording->context,
                "--tag is not used: none of the files has several sets of waveforms");
    if (options->dataset && !dataset)
        sb_warn(recording->context,
                "--dataset is not used: the files are in a format that says where its samples are");
    if (options->axes != SB_AXES_FROM_FILE && !dataset)
        sb_warn(recording->context, "--axes is not used: it describes only what --dataset reads");
    if (options->coordinate_units && !lengths)
        sb_warn(recording->context,
                "--coordinate-units is not used: it is for a table of stations, or for SEG-Y");
}

static sb_status refuse_copies(const sb_recording *recording, const sb_track *track)
{
    const sb_piece *copies = track->series->copies;
    const sb_strings paths = recording->catalogue.files.paths;
    return SB_FAIL(
        recording->context, SB_INVALID,
        "%s and %s both give channel %s at %s, with different samples, so one of them would "
        "be lost. Read them one at a time, or give them %s",
        paths.items[copies[0].segment->file], paths.items[copies[1].segment->file],
        track->header.id, sb_utc_format(sb_piece_start(copies)).text,
        copies[1].segment->dating == SB_UNDATED
            ? "dates if they follow each other, and ids of their own if they are of different "
              "sensors"
            : "ids of their own if they are of different sensors");
}

sb_status sb_check_copies(const sb_recording *recording)
{
    SB_POOL(pool, recording->context);
    const sb_tracks *tracks = &recording->tracks;
    sb_decoder *decoder = NULL;
    for (int64_t k = 0, alike = 0; k < tracks->count; k++) {
        const sb_track *track = &tracks->items[k];
        alike = k > 0 && track->series == track[-1].series ? alike + 1 : 0;
        if (!track->series->copies->segment || alike >= MOST_ROWS_COMPARED)
            continue;
        if (!decoder)
            SB_TRY(sb_decoder_create(&pool, &recording->catalogue, recording->options, &decoder));
        bool same;
        SB_TRY(sb_compare_copies(decoder, track->series->copies, track->row, &same));
        if (!same)
            return refuse_copies(recording, track);
    }
    return SB_OK;
}
