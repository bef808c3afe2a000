/* Designs the three taps that best turn the wavelet (2, 1) into a spike, and applies them to it.
 * MPI is neither included nor started.
 *
 *     cc serial_filter.c $(pkg-config --cflags --libs seisbeam) -o serial_filter */
#include <seisbeam/operator.h>
#include <stdio.h>

enum { SAMPLES = 4 };

static void print(const char *name, sb_numbers values)
{
    printf("%s", name);
    for (int64_t i = 0; i < values.count; i++)
        printf(" %.6f", values.items[i]);
    printf("\n");
}

int main(void)
{
    const double trace[SAMPLES] = {2, 1, 0, 0};
    double output[SAMPLES];
    sb_context *context = sb_context_create();
    if (!context)
        return SB_FAILED;

    sb_operator_options options = sb_operator_defaults(SB_OPERATOR_SPIKE);
    options.wavelet = (sb_numbers){trace, 2};
    options.taps.samples = 3;
    options.delay.samples = 0;
    sb_operator *filter = NULL;
    sb_status status = sb_operator_design(context, &options, &filter);
    if (status == SB_OK)
        status = sb_operator_apply(context, filter, (sb_numbers){trace, SAMPLES}, output);

    if (status == SB_OK) {
        print("taps", sb_operator_values(filter, "taps"));
        print("output", (sb_numbers){output, SAMPLES});
    } else {
        fprintf(stderr, "%s\n", sb_context_error(context));
    }
    sb_operator_destroy(filter);
    sb_context_destroy(context);
    return (int)status;
}
