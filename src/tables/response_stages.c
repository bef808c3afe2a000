#include "tables/response_stages.h"

#ifdef SB_HAVE_XML

#include "core/hash.h"

#include <math.h>
#include <string.h>

static const double MISNORMALISED = 0.03;

/* NaN if the element is absent, or holds no number. */
static double number_in(const xmlNode *parent, const char *name)
{
    double number;
    return sb_parse_number(sb_xml_text(parent, name).text, &number) ? number : NAN;
}

/* Reads the roots or the coefficients of that name, and leaves room for their mirror image. */
static sb_status read_terms(sb_pool *pool, const xmlNode *filter, const char *name, int side,
                            sb_response_stage *stage)
{
    int64_t count = 0;
    for (xmlNode *node = sb_xml_child(filter, name); node; node = sb_xml_next(node->next, name))
        count++;
    const bool is_half = sb_xml_is_named(filter->name, "FIR");
    double complex *term = stage->terms[side] = SB_NEW(pool, count << is_half, double complex);
    stage->counts[side] = count;
    SB_TRY(pool->status);
    for (xmlNode *node = sb_xml_child(filter, name); node; node = sb_xml_next(node->next, name)) {
        double value;
        if (stage->by_roots)
            *term++ = number_in(node, "Real") + I * number_in(node, "Imaginary");
        else
            *term++ = sb_parse_number(sb_xml_value_of(xmlNodeGetContent(node)).text, &value) ? value
                                                                                             : NAN;
    }
    return SB_OK;
}

static sb_status read_roots(sb_pool *pool, const xmlNode *filter, sb_response_stage *stage)
{
    const sb_xml_value kind = sb_xml_text(filter, "PzTransferFunctionType");
    stage->by_roots = true;
    stage->interval_s = strcasestr(kind.text, "DIGITAL") ? stage->interval_s : 0;
    SB_TRY(read_terms(pool, filter, "Zero", 0, stage));
    SB_TRY(read_terms(pool, filter, "Pole", 1, stage));
    for (int side = 0; side < 2 && strcasestr(kind.text, "HERTZ"); side++)
        for (int64_t i = 0; i < stage->counts[side]; i++)
            stage->terms[side][i] *= 2 * M_PI;
    return SB_OK;
}

static sb_status read_fir(sb_pool *pool, const xmlNode *filter, sb_response_stage *stage)
{
    const sb_xml_value symmetry = sb_xml_text(filter, "Symmetry");
    const bool odd = strcasecmp(symmetry.text, "ODD") == 0;
    SB_TRY(read_terms(pool, filter, "NumeratorCoefficient", 0, stage));
    if (odd || strcasecmp(symmetry.text, "EVEN") == 0)
        for (int64_t i = stage->counts[0] - 1 - odd; i >= 0; i--)
            stage->terms[0][stage->counts[0]++] = stage->terms[0][i];
    return SB_OK;
}

static bool is_symmetric_fir(const sb_response_stage *stage)
{
    bool symmetric = !stage->by_roots && stage->counts[1] == 0;
    for (int64_t i = 0; i < stage->counts[0] && symmetric; i++)
        symmetric = stage->terms[0][i] == stage->terms[0][stage->counts[0] - 1 - i];
    return symmetric;
}

/* `rate_hz` is that of the samples that leave the stage before, and then this one. */
static sb_status read_stage(sb_pool *pool, const xmlNode *node, double *rate_hz,
                            sb_response_stage *stage)
{
    const xmlNode *roots = sb_xml_child(node, "PolesZeros"), *fir = sb_xml_child(node, "FIR");
    const xmlNode *coefficients = sb_xml_child(node, "Coefficients");
    const xmlNode *decimation = sb_xml_child(node, "Decimation");
    *rate_hz = decimation ? number_in(decimation, "InputSampleRate") : *rate_hz;
    stage->interval_s = 1 / *rate_hz;
    *rate_hz /= decimation ? number_in(decimation, "Factor") : 1;
    if (roots)
        SB_TRY(read_roots(pool, roots, stage));
    else if (fir)
        SB_TRY(read_fir(pool, fir, stage));
    else if (coefficients) {
        SB_TRY(read_terms(pool, coefficients, "Numerator", 0, stage));
        SB_TRY(read_terms(pool, coefficients, "Denominator", 1, stage));
    }
    /* As in evalresp, a digitiser is taken to have undone the delay of a symmetric filter,
     * whatever the stage says of it. */
    const double correction_s = number_in(decimation, "Correction");
    if (stage->counts[0] + stage->counts[1] <= !stage->by_roots)
        *stage = (sb_response_stage){.by_roots = true};
    else if (is_symmetric_fir(stage))
        stage->advance_s = (double)(stage->counts[0] - 1) / 2 * stage->interval_s;
    else if (stage->interval_s > 0 && isfinite(correction_s))
        stage->advance_s = correction_s;
    return SB_OK;
}

/* As in evalresp, poles and zeros whose gain is given at `hz` keep their own normalisation, unless
 * that is plainly wrong. Any other stage is normalised afresh where its gain is given. */
static double gain_at(const xmlNode *node, const sb_response_stage *stage, double hz)
{
    const xmlNode *gain = sb_xml_child(node, "StageGain"),
                  *roots = sb_xml_child(node, "PolesZeros");
    const double given_hz = number_in(gain, "Frequency"), size = cabs(sb_stage_response(stage, hz));
    const double stated = size * fabs(number_in(roots, "NormalizationFactor"));
    const bool kept = given_hz == hz && fabs(stated - 1) < MISNORMALISED;
    return number_in(gain, "Value") *
           (kept ? stated : size / cabs(sb_stage_response(stage, given_hz)));
}

static void add_to_hash(const sb_response_stage *stage, uint64_t *hash)
{
    const double numbers[] = {stage->by_roots, stage->interval_s, stage->advance_s,
                              (double)stage->counts[0]};
    *hash = sb_hash(*hash, numbers, sizeof numbers);
    for (int side = 0; side < 2; side++)
        *hash = sb_hash(*hash, stage->terms[side],
                        stage->counts[side] * (int64_t)sizeof(double complex));
}

sb_status sb_read_response_stages(sb_pool *pool, const xmlNode *response, double reference_hz,
                                  const sb_instrument **instrument)
{
    xmlNode *first = sb_xml_child(response, "Stage");
    sb_instrument made = {reference_hz, .sign = 1, .gain = 1};
    bool has_roots = false;
    double rate_hz = NAN;
    if (!(reference_hz > 0))
        made.reference_hz = number_in(sb_xml_child(first, "StageGain"), "Frequency");
    for (const xmlNode *node = first; node; node = sb_xml_next(node->next, "Stage"))
        made.count++;
    sb_response_stage *stage = made.stages = SB_NEW(pool, made.count, sb_response_stage);
    const xmlNode *units = sb_xml_child(sb_xml_child(first, "PolesZeros"), "InputUnits");
    made.units = sb_format(pool, "%s", sb_xml_text(units, "Name").text);
    sb_instrument *kept = SB_NEW(pool, 1, sb_instrument);
    SB_TRY(pool->status);
    for (const xmlNode *node = first; node; node = sb_xml_next(node->next, "Stage"), stage++) {
        const xmlNode *roots = sb_xml_child(node, "PolesZeros");
        SB_TRY(read_stage(pool, node, &rate_hz, stage));
        add_to_hash(stage, &made.hash);
        has_roots = has_roots || roots;
        made.sign *= number_in(roots, "NormalizationFactor") < 0 ? -1 : 1;
        made.gain *= gain_at(node, stage, made.reference_hz);
        const sb_xml_value kind =
            sb_xml_text(sb_xml_child(node, "Coefficients"), "CfTransferFunctionType");
        if (sb_xml_child(node, "ResponseList") || sb_xml_child(node, "Polynomial") ||
            (!stage->by_roots && strcasestr(kind.text, "ANALOG")))
            made.flaw = "has a stage that is a list or a polynomial: give that as poles and zeros";
    }
    const double size = cabs(sb_instrument_response(&made, made.reference_hz));
    if (!made.flaw && !(isfinite(size) && size > 0))
        made.flaw = "is 0, infinite or no number at the frequency of its sensitivity: check that "
                    "frequency, and each stage's terms and sample rate";
    const double scale[] = {made.sign, made.reference_hz};
    made.hash = sb_hash(made.hash, scale, sizeof scale);
    *kept = made;
    *instrument = has_roots ? kept : NULL;
    return SB_OK;
}

#endif
