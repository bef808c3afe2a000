/* The jobs that take settings, for commands/. Each is collective, and does what the public function
 * of the same command does. The source and the sink are there wherever that needs them. `hash` is
 * that of the options, which a checkpoint must match. */
#ifndef SB_JOBS_JOBS_H
#define SB_JOBS_JOBS_H

#include "settings/beam_settings.h"
#include "settings/detect_settings.h"
#include "settings/fk_settings.h"
#include "settings/response_settings.h"
#include "settings/spectra_settings.h"
#include "settings/vespa_settings.h"

sb_status sb_run_beam(sb_context *context, sb_source *source, const sb_beam_settings *settings,
                      uint64_t hash, sb_sink *sink);
sb_status sb_run_apply(sb_context *context, sb_source *source, const sb_apply_settings *settings,
                       uint64_t hash, sb_sink *sink);
sb_status sb_run_dry(sb_context *context, sb_source *source, const sb_beam_settings *settings);
sb_status sb_run_detect(sb_context *context, sb_source *source, const sb_detect_settings *settings,
                        uint64_t hash, sb_sink *sink);
sb_status sb_run_fk(sb_context *context, sb_source *source, const sb_fk_settings *settings,
                    sb_sink *sink);
sb_status sb_run_vespa(sb_context *context, sb_source *source, const sb_vespa_settings *settings,
                       sb_sink *sink);
sb_status sb_run_response(sb_context *context, const sb_source *source,
                          const sb_response_settings *settings, sb_sink *sink);
sb_status sb_run_spectra(sb_context *context, sb_source *source,
                         const sb_spectra_settings *settings, sb_sink *sink);

#endif
