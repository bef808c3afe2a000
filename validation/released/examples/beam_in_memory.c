/* Beams a record that is already in memory, on a sub-communicator, without touching a file.
 * Rank 0 of the world stays out, as it might to do other work, unless it is alone.
 *
 *     mpicc beam_in_memory.c $(pkg-config --cflags --libs seisbeam) -lm -o beam_in_memory
 *     mpirun -n 3 ./beam_in_memory */
#include <math.h>
#include <seisbeam/beam.h>
#include <seisbeam/parallel.h>
#include <stdio.h>

enum { CHANNELS = 8, RATE_HZ = 20, SAMPLES = 600 * RATE_HZ, PULSE_S = 550 };

static double position_km[CHANNELS][3];
static float waveforms[CHANNELS][SAMPLES];

/* The same on every rank. */
static double noise(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (double)(state >> 11) * 0x1p-52 - 1;
}

/* A pulse of height 1 from straight below, under loud noise that crosses from the west at
 * 0.4 s/km, and so takes one sample to go 125 m. */
static void make_record(void)
{
    enum { MOST_LAG = 30 };
    static const int lags[CHANNELS] = {0, 1, 4, 9, 15, 22, 28, MOST_LAG};
    static double wave[SAMPLES + MOST_LAG + 1];
    for (int t = 0; t <= SAMPLES + MOST_LAG; t++)
        wave[t] = 3 * noise();
    for (int k = 0; k < CHANNELS; k++) {
        position_km[k][0] = 0.125 * lags[k];
        position_km[k][1] = noise();
        const double *late = wave + MOST_LAG - lags[k];
        for (int t = 0; t < SAMPLES; t++) {
            const double u = pow(5 * ((double)t / RATE_HZ - PULSE_S), 2);
            const double pulse = (1 - 2 * u) * exp(-u);
            waveforms[k][t] = (float)(pulse + late[t + 1] - late[t] + 0.05 * noise());
        }
    }
}

static void print_results(sb_context *context, sb_numbers beam)
{
    enum { MARGIN = 10 * RATE_HZ }; /* where the filters reach past the record's ends */
    int64_t peak = MARGIN;
    for (int64_t t = peak; t < beam.count - MARGIN; t++)
        if (beam.items[t] > beam.items[peak])
            peak = t;
    printf("%s\n", sb_context_summary(context, SB_SUMMARY_TEXT));
    printf("The beam peaks at %.2f s, with a height of %.2f\n", (double)peak / RATE_HZ,
           beam.items[peak]);
}

static sb_status beam_on(MPI_Comm workers)
{
    const sb_array array = {.channels = CHANNELS,
                            .samples = SAMPLES,
                            .sample_rate_hz = RATE_HZ,
                            .position_km = *position_km,
                            .precision = SB_SINGLE,
                            .waveforms = waveforms};
    sb_beam_options options = sb_beam_defaults();
    options.back_azimuth_deg = (sb_numbers){(const double[]){0}, 1};
    options.slowness_s_per_km = (sb_numbers){(const double[]){0}, 1};
    options.noise = (sb_windows){&(sb_window){.start = 0, .end = 500}, 1};
    const char *const wanted = "/beams/waveforms";

    sb_context *context = sb_context_create();
    if (!context)
        MPI_Abort(workers, SB_FAILED);
    sb_source *source = NULL;
    sb_sink *sink = NULL;
    sb_numbers beam = {0};
    sb_status status = sb_context_distribute(context, workers);
    if (status == SB_OK)
        status = sb_source_wrap(context, &array, &source);
    if (status == SB_OK)
        status = sb_sink_create_memory(context, (sb_strings){&wanted, 1}, &sink);
    if (status == SB_OK)
        status = sb_beam(context, source, &options, sink);
    if (status == SB_OK)
        status = sb_sink_finish(context, sink);
    if (status == SB_OK)
        status = sb_sink_values(context, sink, wanted, &beam);

    int rank;
    MPI_Comm_rank(workers, &rank);
    if (rank == 0 && status == SB_OK)
        print_results(context, beam);
    else if (rank == 0)
        fprintf(stderr, "%s\n", sb_context_error(context));
    sb_sink_destroy(sink);
    sb_source_destroy(source);
    sb_context_destroy(context);
    return status;
}

int main(int argc, char **argv)
{
    int rank, ranks;
    MPI_Comm workers;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Comm_split(MPI_COMM_WORLD, rank > 0 || ranks == 1 ? 0 : MPI_UNDEFINED, rank, &workers);
    sb_status status = SB_OK;
    if (workers != MPI_COMM_NULL) {
        make_record();
        status = beam_on(workers);
        MPI_Comm_free(&workers);
    }
    MPI_Finalize();
    return (int)status;
}
