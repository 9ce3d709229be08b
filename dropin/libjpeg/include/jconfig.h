/* The configuration of panjpeg's libjpeg. */

/* The ABI: 62 for libjpeg.so.62. To build for libjpeg.so.8, define it as 80. */
#ifndef JPEG_LIB_VERSION
#define JPEG_LIB_VERSION 62
#endif

/* The release of libjpeg-turbo whose interface and behaviour the library has. */
#define LIBJPEG_TURBO_VERSION 3.2.0
#define LIBJPEG_TURBO_VERSION_NUMBER 3002000

#define C_ARITH_CODING_SUPPORTED 1
#define D_ARITH_CODING_SUPPORTED 1
#define MEM_SRCDST_SUPPORTED 1
#define WITH_SIMD 1

/* The width of JSAMPLE. Wider samples have their own types and functions. */
#ifndef BITS_IN_JSAMPLE
#define BITS_IN_JSAMPLE 8
#endif
