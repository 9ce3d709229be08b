/* The basic types of the libjpeg interface. jpeglib.h includes this file, once. */

#define MAX_COMPONENTS 10
#define JPEG_MAX_DIMENSION 65500L

/* Samples of 2 to 8 bits. */
typedef unsigned char JSAMPLE;
#define MAXJSAMPLE 255
#define CENTERJSAMPLE 128
#define GETJSAMPLE(value) ((int)(value))

/* Samples of 9 to 12 bits. */
typedef short J12SAMPLE;
#define MAXJ12SAMPLE 4095
#define CENTERJ12SAMPLE 2048

/* Samples of 13 to 16 bits. */
typedef unsigned short J16SAMPLE;
#define MAXJ16SAMPLE 65535
#define CENTERJ16SAMPLE 32768

typedef short JCOEF;             /* a quantized DCT coefficient */
typedef unsigned char JOCTET;    /* a byte of a stream */
typedef unsigned int JDIMENSION; /* a count of rows, columns or blocks */
#define GETJOCTET(value) (value)

typedef unsigned char UINT8;
typedef unsigned short UINT16;

/* X11, Windows and Qt define types of these names, and take precedence. */
#ifndef XMD_H
typedef short INT16;
#if !defined(_BASETSD_H_) && !defined(_BASETSD_H) && !defined(QGLOBAL_H)
typedef long INT32;
#endif
#endif

/* A program that brings its own boolean must make it as wide as an int. */
#ifndef HAVE_BOOLEAN
typedef int boolean;
#endif
#ifndef FALSE
#define FALSE 0
#endif
#ifndef TRUE
#define TRUE 1
#endif

/* Macros that programs use to declare their callbacks. */
#define EXTERN(type) extern type
#define GLOBAL(type) type
#define LOCAL(type) static type
#define METHODDEF(type) static type
#define JMETHOD(type, name, parameters) type (*name) parameters
#undef FAR
#define FAR

/* The layout of a JCS_RGB pixel, for programs that ask for it. */
#if defined(JPEG_INTERNALS) || defined(JPEG_INTERNAL_OPTIONS)
#define RGB_RED 0
#define RGB_GREEN 1
#define RGB_BLUE 2
#define RGB_PIXELSIZE 3
#endif
