/* Where a SAC header keeps its fields, by SAC's own names. Its reader and writer both use these. */
#ifndef SB_FORMATS_SAC_FIELDS_H
#define SB_FORMATS_SAC_FIELDS_H

enum { SB_SAC_REALS = 70, SB_SAC_INTEGERS = 40, SB_SAC_LETTERS = 192, SB_SAC_FOOTER = 22 };

/* Indices among the numbers: first the reals, then the integers. */
enum { DELTA, DEPMIN, DEPMAX, SCALE, B = 5, E, O, STLA = 31, STLO, STEL };
enum { EVLA = 35, EVLO, EVDP = 38, USER0 = 40, DEPMEN = 56, CMPAZ, CMPINC };
enum { NZYEAR = SB_SAC_REALS, NZJDAY, NZHOUR, NZMIN, NZSEC, NZMSEC, NVHDR, NPTS = NZYEAR + 9 };
enum { IFTYPE = NZYEAR + 15, IDEP, LEVEN = NZYEAR + 35, LPSPOL, LOVROK };

/* Offsets among the letters. KEVNM alone is twice as long as a code. */
enum {
    KSTNM = 0,
    KEVNM = 8,
    KHOLE = 24,
    KUSER0 = 136,
    KUSER1 = 144,
    KCMPNM = 160,
    KNETWK = 168,
    CODE_LETTERS = 8
};

/* Values of fields. */
enum { UNDEFINED = -12345, ITIME = 1, IXY = 4, IUNKN, IDISP, IVEL, IACC, IVOLTS = 50, IXYZ };

/* IDEP knows only nanometres and volts. So an export puts this word in KUSER0, its true units in
 * KUSER1 and KUSER2, and in USER0 the polarity that the samples have been given. */
#define SB_SAC_EXPORT_MARK "seisbeam"

#endif
