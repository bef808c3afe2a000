#include "jobs/spectra/spectra_job.h"

#include "core/summary.h"
#include "numeric/vector.h"

#include <math.h>

enum { MOST_OCTAVES = 7 };

static void summarise_octaves(const sb_spectra_job *job)
{
    const bool eigenvalues = !job->options->no_eigenvalues;
    const sb_column columns[] = {
        {"low_hz", "From", "%.3g Hz"},
        {"high_hz", "To", "%.3g Hz"},
        {"psd_db", "Mean density", "%.1f dB"},
        {"first_eigenvalue_share", eigenvalues ? "In the first eigenvalue" : NULL, "%.2f"},
        {"promised_gain_db", job->steered ? "Predicted gain" : NULL, "%.1f dB"},
    };
    const int64_t last = job->estimator.bins - 1;
    sb_cell cells[MOST_OCTAVES][SB_COUNT(columns)];
    int64_t rows = 0;
    for (int octave = MOST_OCTAVES - 1; octave >= 0; octave--) {
        const sb_range bins = sb_between((last >> (octave + 1)) + 1, (last >> octave) + 1);
        double trace = 0, greatest = 0;
        for (int64_t bin = bins.first; bin < sb_end(bins); bin++) {
            trace += job->trace[bin];
            greatest += job->greatest[bin];
        }
        if (bins.count == 0)
            continue;
        sb_cell *row = cells[rows++];
        row[0] = (sb_cell){(double)bins.first * sb_spectra_bin_hz(job)};
        row[1] = (sb_cell){(double)(sb_end(bins) - 1) * sb_spectra_bin_hz(job)};
        row[2] = (sb_cell){sb_decibels(trace / (double)(bins.count * job->source->channel_count))};
        row[3] = (sb_cell){eigenvalues ? greatest / trace : NAN};
        row[4] = (sb_cell){job->steered ? sb_predicted_gain_db(&job->predicted, bins) : NAN};
    }
    sb_summarise_table(job->context, "octaves", "By octave", columns, SB_COUNT(columns),
                       (const sb_cell *)cells, rows);
}

static void summarise_gain(const sb_spectra_job *job)
{
    const double gain_db =
        sb_predicted_gain_db(&job->predicted, (sb_range){0, job->estimator.bins});
    sb_sink_number(job->sink, "/gain", "promised_gain_db", gain_db);
    sb_sink_number(job->sink, "/gain", "chance_gain_db", job->chance_db);
    sb_summarise_number(job->context, "promised_gain_db", "Predicted gain", "%.1f dB", gain_db);
    sb_summarise_number(job->context, "chance_gain_db", "Of which is chance", "%.1f dB",
                        job->chance_db);
    sb_remark(job->context,
              "The prediction is for a perfect plane wave, on the noise that the filter was fitted "
              "to, and leakage between bins lowers it: try a greater --length, and --prewhiten. "
              "seisbeam beam measures what a real filter gains.");
}

void sb_summarise_spectra(const sb_spectra_job *job)
{
    sb_context *context = job->context;
    const sb_grid *grid = &job->grid;
    const double rate = job->source->sample_rate_hz;
    sb_summarise_number(context, "channels", "Channels", "%.0f",
                        (double)job->source->channel_count);
    sb_summarise_number(context, "bins", "Bins", "%.0f", (double)job->estimator.bins);
    sb_summarise_number(context, "used_s", "Record used", "%.10g s",
                        (double)sb_spans_total(&job->noise.usable) / rate);
    sb_summarise_number(context, "snapshots", "Snapshots", "%.0f", job->estimator.snapshots[0]);
    sb_summarise_numbers(context, "grid", NULL, "%.0f",
                         (sb_numbers){(double[]){grid->rows, grid->columns}, 2});
    if (job->steered)
        summarise_gain(job);
    summarise_octaves(job);
}
