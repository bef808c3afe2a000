/* Jobs with options by key, and the memory sink, through the public headers alone. */
#include "check.h"

#include <seisbeam/beam.h>
#include <seisbeam/convert.h>
#include <seisbeam/fk.h>
#include <seisbeam/job.h>
#include <seisbeam/multichannel.h>
#include <seisbeam/spectra.h>
#include <seisbeam/vespa.h>
#include <string.h>

enum { CHANNELS = 3, SAMPLES = 2000 };

#define assert_refused(context, call, words)                                                       \
    do {                                                                                           \
        assert_int_equal(call, SB_INVALID);                                                        \
        if (!strstr(sb_context_error(context), words))                                             \
            fail_msg("%s", sb_context_error(context));                                             \
    } while (0)

static float samples[CHANNELS][SAMPLES];

static sb_source *noise(sb_context *context)
{
    static const double positions[CHANNELS][3] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}};
    uint64_t seed = 1;
    for (int k = 0; k < CHANNELS; k++)
        for (int i = 0; i < SAMPLES; i++)
            samples[k][i] = (float)next_random(&seed);
    const sb_array array = {CHANNELS,
                            SAMPLES,
                            20,
                            .ids = (const char *const[]){"X.A..Z", "X.B..Z", "X.C..Z"},
                            .position_km = *positions,
                            .waveforms = samples};
    sb_source *source;
    assert_ok(context, sb_source_wrap(context, &array, &source));
    return source;
}

static sb_sink *keeping(sb_context *context, const char *path)
{
    sb_sink *sink;
    assert_ok(context, sb_sink_create_memory(context, (sb_strings){&path, 1}, &sink));
    return sink;
}

static sb_item find(const sb_sink *sink, const char *path, const char *attribute)
{
    sb_item item, found = {.values = samples};
    int count = 0;
    for (int64_t i = 0; sb_sink_item(sink, i, &item); i++)
        if (strcmp(item.path, path) == 0 &&
            strcmp(item.attribute ? item.attribute : "", attribute) == 0) {
            found = item;
            count++;
        }
    assert_int_equal(count, 1);
    return found;
}

static void options_read_back_as_they_were_set(void **state)
{
    sb_job *job;
    const char *text;
    sb_numbers numbers;
    assert_ok(*state, sb_job_create(*state, "beam", &job));
    assert_ok(*state, sb_job_set_numbers(job, "noise", (sb_numbers){(double[]){1, 2.5, 7, 9}, 4}));
    assert_refused(*state, sb_job_set(job, "noise", "3/4,9/8"), "`noise` 3/4,9/8: the window must");
    assert_ok(*state, sb_job_get(job, "noise", &text));
    assert_string_equal(text, "1/2.5,7/9");
    assert_ok(*state, sb_job_set_number(job, "loading", 1 / 3.0));
    assert_ok(*state, sb_job_get_numbers(job, "loading", &numbers));
    assert_true(numbers.count == 1 && numbers.items[0] == 1 / 3.0);
    assert_ok(*state, sb_job_set(job, "baz", "0:20:10"));
    assert_ok(*state, sb_job_get_numbers(job, "baz", &numbers));
    assert_true(numbers.count == 3 && numbers.items[2] == 20);
    assert_refused(*state, sb_job_get_numbers(job, "method", &numbers), "get it as text");
    assert_refused(*state, sb_job_set(job, "nose", "1/2"), "did you mean `noise`?");
    assert_refused(*state, sb_job_set_contents(job, "output", "x", 1), "a file to read");
    assert_string_equal(sb_job_describe(job, "taper", "choices"), "hann|none");
    assert_string_equal(sb_job_describe(job, "loading", "default"), "auto");
    assert_null(sb_job_describe(job, "nose", "help"));
    sb_job_destroy(job);
    assert_refused(*state, sb_job_create(*state, "bean", &job), "did you mean 'beam'?");
}

static void every_default_can_be_set(void **state)
{
    int defaults = 0;
    for (int64_t i = 0; sb_command_name(i); i++) {
        sb_job *job;
        assert_ok(*state, sb_job_create(*state, sb_command_name(i), &job));
        for (int64_t k = 0; sb_job_key(job, k); k++) {
            const char *key = sb_job_key(job, k), *usual = sb_job_describe(job, key, "default"),
                       *text;
            assert_true(*sb_job_describe(job, key, "help") && *sb_job_describe(job, key, "kind"));
            if (!*usual)
                continue;
            assert_ok(*state, sb_job_set(job, key, usual));
            assert_ok(*state, sb_job_get(job, key, &text));
            assert_string_equal(text, usual);
            defaults++;
        }
        sb_job_destroy(job);
    }
    assert_true(defaults > 100);
}

static void a_stack_takes_its_delays_from_memory_and_returns_everything(void **state)
{
    static const char delays[] = "station,delay\nA,0\nB,0.1\nC,-0.05\n";
    sb_source *source = noise(*state);
    sb_sink *sink = keeping(*state, "/");
    sb_job *job;
    assert_ok(*state, sb_job_create(*state, "beam", &job));
    assert_ok(*state, sb_job_set(job, "method", "stack"));
    assert_ok(*state, sb_job_set_contents(job, "delays", delays, strlen(delays)));
    assert_refused(*state, sb_job_run(job, source, NULL), "needs a sink, or an `output`");
    assert_ok(*state, sb_job_run(job, source, sink));

    const sb_item beam = find(sink, "/beams/waveforms", ""), ids = find(sink, "/channels/id", "");
    assert_true(beam.rank == 2 && beam.shape[0] == 1 && beam.shape[1] == SAMPLES);
    assert_string_equal(beam.type, "float32");
    assert_string_equal(beam.axes[1], "/time");
    assert_string_equal((const char *)ids.values + ids.value_bytes, "X.B..Z");
    assert_string_equal(find(sink, "/", "method").values, "stack");
    assert_memory_equal(find(sink, "/beams/waveforms", "sample_rate_hz").values, &(double){20}, 8);
    sb_numbers values, offsets;
    assert_ok(*state, sb_sink_values(*state, sink, "beams/waveforms", &values));
    assert_ok(*state, sb_sink_values(*state, sink, "channels/offset", &offsets));
    const double sum = samples[0][500] + samples[1][502] + samples[2][499];
    const double offset = offsets.items[0] + offsets.items[1] + offsets.items[2];
    assert_near(values.items[500], (sum - offset) / 3, 1e-5);
    assert_near(((const float *)beam.values)[500], values.items[500], 0);
    sb_job_destroy(job);
    sb_sink_destroy(sink);
    sb_source_destroy(source);
}

static void count_warning(void *count, sb_severity severity, const char *text)
{
    *(int *)count +=
        severity == SB_WARNING && strstr(text, "`taper` has no effect with `method` levin");
}

static void callers_of_the_structs_are_warned_and_refused_by_key(void **state)
{
    int warnings = 0;
    sb_source *source = noise(*state);
    sb_sink *sink = keeping(*state, "beams/waveforms");
    sb_beam_options options = sb_beam_defaults();
    options.back_azimuth_deg = options.slowness_s_per_km = (sb_numbers){(double[]){0}, 1};
    options.method = SB_BEAM_LEVIN;
    options.taper = SB_TAPER_NONE;
    sb_context_listen(*state, &(sb_listener){count_warning, .user = &warnings});
    assert_refused(*state, sb_beam(*state, source, &options, sink), "needs `noise` A/B");
    sb_context_listen(*state, NULL);
    assert_int_equal(warnings, 1);

    const sb_fk_options fk = sb_fk_defaults();
    const sb_spectra_options spectra = sb_spectra_defaults();
    const sb_multichannel_options multichannel = sb_multichannel_defaults();
    assert_refused(*state, sb_beam(*state, source, &options, NULL), "sink");
    assert_refused(*state, sb_plan_beam(*state, NULL, &options, 1), "source");
    assert_refused(*state, sb_fk(*state, NULL, &fk, sink), "source");
    assert_refused(*state, sb_vespa(*state, source, &(sb_vespa_options){0}, NULL), "sink");
    assert_refused(*state, sb_spectra(*state, source, &spectra, NULL), "sink");
    assert_refused(*state, sb_convert_record(*state, source, &(sb_convert_options){0}, NULL),
                   "sink");
    assert_refused(*state, sb_filter_multichannel(*state, source, &multichannel, NULL), "sink");
    sb_sink_destroy(sink);
    sb_source_destroy(source);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_read_back_as_they_were_set),
        cmocka_unit_test(every_default_can_be_set),
        cmocka_unit_test(a_stack_takes_its_delays_from_memory_and_returns_everything),
        cmocka_unit_test(callers_of_the_structs_are_warned_and_refused_by_key),
    };
    return cmocka_run_group_tests(tests, create_context, destroy_context);
}
