#include "numeric/stft.h"

#include "numeric/real.h"

SB_VECTORISED static void apply_window(int64_t length, const sb_real *window, const sb_real *in,
                                       sb_real *out)
{
    for (int64_t t = 0; t < length; t++)
        out[t] = window[t] * in[t];
}

void SB_GENERIC(sb_stft_fftw)(const sb_stft *plan, const void *series, const int64_t *starts,
                              int64_t count, void *spectra, int64_t stride)
{
    const sb_complex *spectrum = plan->fft.spectrum;
    for (int64_t s = 0; s < count; s++) {
        apply_window(plan->shape.length, plan->window, (const sb_real *)series + starts[s],
                     plan->fft.samples);
        sb_fft_forward(&plan->fft);
        for (int64_t bin = 0; bin < plan->fft.bins; bin++)
            ((sb_complex *)spectra)[bin * stride + s] = spectrum[bin];
    }
}
