/* All that the headers of version 0.1.0 declare, without their comments. Programs have been
 * compiled against it, so never edit it: product/test_released.py holds today's headers to it. */
#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum { SB_OK = 0, SB_FAILED = 1, SB_INVALID = 2, SB_STOPPED = 75 } sb_status;
typedef enum { SB_NOTE, SB_WARNING } sb_severity;
typedef struct {
    void (*message)(void *user, sb_severity severity, const char *text);
    void (*progress)(void *user, const char *task, double fraction_done);
    void *user;
} sb_listener;
typedef enum { SB_SUMMARY_TEXT, SB_SUMMARY_JSON } sb_summary_format;
typedef struct sb_context sb_context;
const char *sb_version(void);
sb_context *sb_context_create(void);
void sb_context_destroy(sb_context *context);
void sb_context_listen(sb_context *context, const sb_listener *listener);
void sb_context_limit_memory(sb_context *context, int64_t bytes);
void sb_context_request_stop(sb_context *context);
const char *sb_context_error(const sb_context *context);
const char *sb_context_summary(sb_context *context, sb_summary_format format);
typedef enum { SB_SINGLE, SB_DOUBLE } sb_precision;
typedef struct {
    double start, end;
    bool start_is_utc, end_is_utc;
} sb_window;
typedef struct {
    const sb_window *items;
    int64_t count;
} sb_windows;
typedef struct {
    double low_hz, high_hz;
} sb_band;
typedef struct {
    double back_azimuth_deg;
    double slowness_s_per_km;
} sb_direction;
typedef struct {
    const sb_direction *items;
    int64_t count;
} sb_directions;
typedef struct {
    int64_t samples;
    double seconds;
} sb_length;
typedef struct {
    int rows, columns;
} sb_grid_shape;
typedef struct {
    const double *items;
    int64_t count;
} sb_numbers;
typedef struct {
    const char *const *items;
    int64_t count;
} sb_strings;
typedef struct sb_sink sb_sink;
sb_status sb_sink_create_file(sb_context *context, const char *path, sb_sink **sink);
sb_status sb_sink_create_memory(sb_context *context, sb_strings paths, sb_sink **sink);
sb_status sb_sink_finish(sb_context *context, sb_sink *sink);
sb_status sb_sink_values(sb_context *context, const sb_sink *sink, const char *path,
                         sb_numbers *values);
void sb_sink_destroy(sb_sink *sink);
typedef enum {
    SB_SOLVER_DEFAULT,
    SB_SOLVER_AUTO,
    SB_SOLVER_CG,
    SB_SOLVER_LEVINSON,
    SB_SOLVER_DENSE,
    SB_SOLVER_WIENER_MASANI
} sb_solver;
typedef struct {
    sb_solver solver;
    double residual;
    int64_t max_steps;
} sb_solver_options;
typedef struct sb_source sb_source;
typedef struct {
    int64_t channels, samples;
    double sample_rate_hz;
    const char *start_time;
    const char *const *ids;
    const double *position_km;
    sb_precision precision;
    const void *waveforms;
} sb_array;
sb_status sb_source_wrap(sb_context *context, const sb_array *array, sb_source **source);
void sb_source_destroy(sb_source *source);
typedef struct {
    sb_window window;
    sb_band band;
    double min_slowness, max_slowness;
} sb_steer_options;
typedef enum {
    SB_BEAM_CAPON,
    SB_BEAM_STACK,
    SB_BEAM_WIENER,
    SB_BEAM_LEVIN,
    SB_BEAM_CAUSAL,
    SB_BEAM_ADAPTIVE
} sb_beam_method;
#define SB_USUAL_LAG INT64_MIN
typedef enum { SB_ESTIMATOR_WELCH, SB_ESTIMATOR_BARTLETT } sb_estimator_kind;
typedef enum { SB_TAPER_HANN, SB_TAPER_NONE } sb_tap_taper;
typedef struct {
    sb_numbers back_azimuth_deg, slowness_s_per_km;
    const char *directions;
    sb_steer_options steer;
    const char *delays;
    const char *amplitudes;
    sb_window calibrate;
    const char *calibration;
    sb_directions pass, null;
    double steering_error;
    sb_band constraint_band;
    sb_windows noise, exclude;
    bool keep_transients;
    const char *spectra;
    sb_beam_method method;
    sb_length taps;
    double loading;
    double tolerance;
    double overlap;
    int64_t prewhiten;
    sb_estimator_kind estimator;
    sb_tap_taper taper;
    bool weighted;
    int64_t first_lag;
    sb_solver_options solver;
    double step;
    bool sign_update;
    sb_windows freeze;
    sb_window signal;
    const char *signal_spectrum;
    sb_band signal_band;
    double snr_db;
    sb_numbers signal_acf;
    sb_precision precision;
    sb_grid_shape grid;
    double redesign_s;
    bool resume;
} sb_beam_options;
sb_beam_options sb_beam_defaults(void);
sb_status sb_beam(sb_context *context, sb_source *source, const sb_beam_options *options,
                  sb_sink *sink);
sb_status sb_plan_beam(sb_context *context, sb_source *source, const sb_beam_options *options,
                       int64_t ranks);
typedef struct {
    const char *filters;
    int64_t stretch;
    sb_windows noise;
    sb_window signal;
    sb_precision precision;
    bool resume;
} sb_apply_options;
sb_status sb_apply(sb_context *context, sb_source *source, const sb_apply_options *options,
                   sb_sink *sink);
typedef struct {
    sb_precision precision;
} sb_convert_options;
sb_status sb_convert_record(sb_context *context, sb_source *source,
                            const sb_convert_options *options, sb_sink *sink);
typedef enum {
    SB_EXPORT_BY_SUFFIX,
    SB_EXPORT_MSEED,
    SB_EXPORT_SAC,
    SB_EXPORT_SEGY,
    SB_EXPORT_CSV
} sb_export_format;
typedef struct {
    const char *path;
    sb_export_format format;
    const char *id;
    sb_precision precision;
} sb_export_options;
sb_status sb_export_record(sb_context *context, sb_source *source,
                           const sb_export_options *options);
typedef struct {
    double *factor;
    double *error_filter;
    double *innovation;
} sb_spectral_factor;
sb_status sb_factor_spectrum(sb_context *context, int64_t channels, int64_t lags,
                             const double *covariances, const sb_solver_options *options,
                             const sb_spectral_factor *result);
typedef enum { SB_FK_BARTLETT, SB_FK_CAPON, SB_FK_MUSIC } sb_fk_method;
typedef struct {
    sb_fk_method method;
    sb_window window;
    double length_s, hop_s;
    sb_band band;
    sb_numbers band_edges_hz;
    double max_slowness, step;
    int64_t peaks;
    int64_t segments;
    double taper;
    double loading;
    int64_t sources;
    bool equalise;
    bool maps;
    const char *csv;
} sb_fk_options;
sb_fk_options sb_fk_defaults(void);
sb_status sb_fk(sb_context *context, sb_source *source, const sb_fk_options *options,
                sb_sink *sink);
typedef struct {
    bool headers_only;
} sb_info_options;
sb_status sb_describe_record(sb_context *context, sb_source *source,
                             const sb_info_options *options);
typedef enum { SB_AXES_FROM_FILE, SB_CHANNEL_BY_TIME, SB_TIME_BY_CHANNEL } sb_axis_order;
typedef struct {
    sb_strings files;
    const char *stations;
    const char *coordinate_units;
    double spacing_m;
    const char *reference;
    double surface_velocity_km_per_s;
    sb_strings channels;
    bool average;
    sb_window window;
    sb_band band;
    const char *tag;
    double rate_hz;
    const char *dataset;
    sb_axis_order axes;
    double input_rate_hz;
    const char *start_time;
} sb_input_options;
sb_status sb_source_open(sb_context *context, const sb_input_options *options, sb_source **source);
typedef enum { SB_RECEIVER_AUTO, SB_RECEIVER_ABOVE, SB_RECEIVER_BELOW } sb_receiver;
typedef struct {
    sb_numbers reflection;
    sb_numbers wavelet;
    int64_t layer_samples;
    int64_t samples;
    sb_receiver receiver;
    double noise_level;
    int64_t seed;
    double sample_rate_hz;
} sb_layers_model_options;
sb_status sb_layers_model(sb_context *context, const sb_layers_model_options *options,
                          sb_sink *sink);
typedef struct {
    sb_numbers wavelet;
    int64_t layer_samples;
    int64_t layers;
    double noise_level;
    double impedance;
    bool shape;
    bool land;
} sb_layers_invert_options;
sb_status sb_layers_invert(sb_context *context, sb_source *source,
                           const sb_layers_invert_options *options, sb_sink *sink);
typedef enum { SB_BOTH_WAYS, SB_FORWARD, SB_BACKWARD } sb_travel;
typedef struct {
    sb_numbers size;
    sb_numbers first_lag;
    sb_numbers coefficients;
    double pass_km_per_s, stop_km_per_s;
    sb_travel stop_travel;
    sb_source *desired;
    sb_window noise;
    double loading;
    sb_precision precision;
} sb_filter_2d_options;
sb_status sb_filter_2d(sb_context *context, sb_source *source, const sb_filter_2d_options *options,
                       sb_sink *sink);
typedef struct {
    sb_length length;
    double taper;
    sb_precision precision;
} sb_spectrum_2d_options;
sb_status sb_spectrum_2d(sb_context *context, sb_source *source,
                         const sb_spectrum_2d_options *options, sb_sink *sink);
typedef enum { SB_KEEP_ERROR, SB_KEEP_ESTIMATE } sb_multichannel_result;
typedef struct {
    sb_strings desired;
    sb_strings inputs;
    sb_length taps;
    int64_t first_lag;
    sb_windows design;
    double loading;
    sb_solver_options solver;
    sb_multichannel_result keep;
    sb_precision precision;
} sb_multichannel_options;
sb_multichannel_options sb_multichannel_defaults(void);
sb_status sb_filter_multichannel(sb_context *context, sb_source *source,
                                 const sb_multichannel_options *options, sb_sink *sink);
typedef enum {
    SB_OPERATOR_APPLY,
    SB_OPERATOR_SPIKE,
    SB_OPERATOR_SHAPE,
    SB_OPERATOR_MATCHED,
    SB_OPERATOR_MAX_ENERGY,
    SB_OPERATOR_PREDICT,
    SB_OPERATOR_BURG,
    SB_OPERATOR_LMS,
    SB_OPERATOR_WIENER,
    SB_OPERATOR_FIT,
    SB_OPERATOR_RATIO,
    SB_OPERATOR_BAND,
    SB_OPERATOR_MINIMUM_PHASE,
    SB_OPERATOR_INVERSE,
    SB_OPERATOR_RATIONAL,
    SB_OPERATOR_POLARITY
} sb_operator_kind;
typedef enum { SB_FORM_TOEPLITZ, SB_FORM_COVARIANCE } sb_operator_form;
typedef enum { SB_DOMAIN_TIME, SB_DOMAIN_FREQUENCY } sb_operator_domain;
typedef enum { SB_NORM_L2, SB_NORM_MEDIAN, SB_NORM_L1 } sb_error_norm;
typedef enum { SB_CRITERION_AIC, SB_CRITERION_MDL } sb_order_criterion;
#define SB_AUTOMATIC_DELAY INT64_MIN
typedef struct {
    sb_operator_kind kind;
    double sample_rate_hz;
    sb_length taps, delay, gap;
    double loading;
    sb_numbers wavelet, signal_acf, signal_psd;
    double taper;
    sb_numbers noise_series, noise_acf, noise_psd;
    double noise_weight;
    sb_numbers cross_correlation;
    sb_numbers series, imaginary, acf;
    sb_numbers desired;
    sb_numbers hold, hold_at;
    sb_operator_form form;
    sb_operator_domain domain;
    sb_error_norm norm;
    sb_order_criterion criterion;
    int64_t most_taps, feedback_taps;
    double step;
    bool plain_step;
    sb_band pass, stop;
    sb_numbers frequencies, amplitudes;
    double kaiser;
    sb_numbers coefficients, feedback;
    int64_t first_lag;
} sb_operator_options;
typedef struct sb_operator sb_operator;
sb_operator_options sb_operator_defaults(sb_operator_kind kind);
sb_status sb_operator_design(sb_context *context, const sb_operator_options *options,
                             sb_operator **filter);
sb_numbers sb_operator_values(const sb_operator *filter, const char *key);
sb_status sb_operator_apply(sb_context *context, sb_operator *filter, sb_numbers series,
                            double *output);
void sb_operator_response(const sb_operator *filter, int64_t count, double *amplitude,
                          double *phase_deg);
void sb_operator_destroy(sb_operator *filter);
sb_status sb_context_distribute(sb_context *context, MPI_Comm communicator);
typedef struct {
    sb_band band;
    sb_numbers frequencies_hz;
    double max_slowness, step;
    const char *filters;
    int64_t beam;
    int64_t stretch;
} sb_response_options;
sb_status sb_response(sb_context *context, const sb_source *source,
                      const sb_response_options *options, sb_sink *sink);
typedef struct {
    const char *file;
    int64_t sensors;
    double seconds;
    int64_t seed;
} sb_scene_options;
sb_status sb_source_synthesise(sb_context *context, const sb_scene_options *options,
                               sb_source **source);
typedef enum { SB_SPECTRA_WELCH, SB_SPECTRA_BARTLETT } sb_spectra_method;
typedef struct {
    sb_spectra_method method;
    sb_length length;
    double overlap;
    int64_t prewhiten;
    bool drop_transients;
    double back_azimuth_deg, slowness_s_per_km;
    bool no_matrices, no_eigenvalues;
    sb_precision precision;
    sb_grid_shape grid;
} sb_spectra_options;
sb_spectra_options sb_spectra_defaults(void);
sb_status sb_spectra(sb_context *context, sb_source *source, const sb_spectra_options *options,
                     sb_sink *sink);
typedef enum { SB_SPECTRUM_WELCH, SB_SPECTRUM_BURG } sb_spectrum_method;
typedef struct {
    sb_spectrum_method method;
    sb_length segment;
    double overlap;
    sb_length taps;
    int64_t frequencies;
    double length_s, hop_s;
} sb_spectrum_options;
sb_spectrum_options sb_spectrum_defaults(void);
sb_status sb_estimate_spectrum(sb_context *context, sb_source *source,
                               const sb_spectrum_options *options, sb_sink *sink);
typedef struct {
    sb_operator_options design;
    sb_window design_window, signal, noise;
    const char *design_on;
    const char *signal_from;
    bool keep_mean;
    sb_window search;
    int64_t response;
    sb_precision precision;
} sb_trace_options;
sb_status sb_filter_traces(sb_context *context, sb_source *source, const sb_trace_options *options,
                           sb_sink *sink);
typedef enum { SB_VESPA_LINEAR, SB_VESPA_ROOT, SB_VESPA_PHASE } sb_vespa_stack;
typedef struct {
    sb_numbers back_azimuth_deg, slowness_s_per_km;
    sb_vespa_stack stack;
    double power;
    bool equalise;
} sb_vespa_options;
sb_status sb_vespa(sb_context *context, sb_source *source, const sb_vespa_options *options,
                   sb_sink *sink);
