/* SQLite's ODBC driver, with the habits of other drivers that the variable HABITS names.
   Each login adds a letter to the file that LOGINS names. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REAL(name) ((short (*)())dlsym(dlopen(SQLITE_DRIVER, RTLD_LAZY), name))
enum { AUTOCOMMIT = 102, NO_DATA = 100, DECIMAL = 3, FLOAT = 6, CONCISE_TYPE = 2, TYPE = 1002, PRECISION = 1005 };

static const char *state, *message;
static int has_failed_statement, is_lost, reads_ratings;

static int has(const char *habit) { return strstr(getenv("HABITS"), habit) != NULL; }

static short fail(const char *with_state, const char *with_message) {
    state = with_state, message = with_message;
    return -1;
}

short SQLGetDiagRec(short kind, void *handle, short nth, char *out, int *native, char *text, short room, short *size) {
    if (!state) return REAL("SQLGetDiagRec")(kind, handle, nth, out, native, text, room, size);
    if (nth > 1) return NO_DATA;
    strcpy(out, state), *native = 0;
    int length = snprintf(text, room, "%s", message);
    if (size) *size = length;
    return 0;
}

short SQLError(void *all, void *link, void *statement, char *out, int *native, char *text, short room, short *size) {
    if (!state) return REAL("SQLError")(all, link, statement, out, native, text, room, size);
    short result = SQLGetDiagRec(0, NULL, 1, out, native, text, room, size);
    state = NULL;
    return result;
}

short SQLDriverConnect(void *link, void *window, char *text, short size, char *out, short room, short *used, short ask) {
    FILE *logins = fopen(getenv("LOGINS"), "a");
    fputc('x', logins), fclose(logins);
    state = NULL, has_failed_statement = is_lost = 0;
    if (has("wrong_password")) return fail("28000", "Wrong password.");
    if (has("unknown_login_method")) return fail("HYC00", "This login is not implemented for transactions.");
    return REAL("SQLDriverConnect")(link, window, text, size, out, room, used, ask);
}

short SQLSetConnectAttr(void *link, int attribute, void *value, int size) {
    state = NULL;
    if (attribute == AUTOCOMMIT && !value) {
        if (has("no_transactions")) return fail("HYC00", "Optional feature not implemented.");
        if (has("no_autocommit_mode")) return fail("HY000", "The AUTOCOMMIT mode is not yet supported.");
        if (has("lost_after_login")) return fail("08S01", "The link failed while a transaction was begun.");
    }
    return REAL("SQLSetConnectAttr")(link, attribute, value, size);
}

short SQLEndTran(short kind, void *link, short how) {
    state = NULL;
    short result = REAL("SQLEndTran")(kind, link, how);
    if (is_lost) return fail("HY000", "The server has gone away.");
    if (has("pretended_transactions")) return fail("HYC00", "Optional feature not implemented.");
    if (has("synapse") && has_failed_statement) return fail("42000", "111214;No corresponding transaction found.");
    return result;
}

short SQLExecDirect(void *statement, char *given, int size) {
    char query[4096];
    snprintf(query, sizeof query, "%.*s", size < 0 ? (int)strlen(given) : size, given);
    state = NULL, reads_ratings = strstr(query, "ratings") != NULL;
    if (is_lost) return fail("HY000", "The server has gone away.");
    if (has("oracle") && (strstr(query, "from dual") || strstr(query, "set transaction"))) strcpy(query, "select 1");
    if (has("no_nesting") && strstr(query, ") source")) return fail("HY000", "ORA-32034: unsupported use of WITH.");
    short result = REAL("SQLExecDirect")(statement, query, (int)strlen(query));
    has_failed_statement |= result < 0;
    return result;
}

short SQLFetch(void *statement) {
    state = NULL;
    short result = REAL("SQLFetch")(statement);
    is_lost |= result == NO_DATA && reads_ratings && has("lost_in_silence");
    return result;
}

/* SQLite keeps every digit only in a text, so a varchar(77) plays Oracle's NUMBER. */
static int number_type(void *statement, short column) {
    char name[256];
    short length, type, scale, nullable;
    size_t size = 0;
    REAL("SQLDescribeCol")(statement, column, name, (short)sizeof name, &length, &type, &size, &scale, &nullable);
    return size != 77 ? 0 : has("as_decimal") ? DECIMAL : FLOAT;
}

short SQLDescribeCol(void *statement, short column, char *name, short room, short *length, short *type, size_t *size,
                     short *scale, short *nullable) {
    short result = REAL("SQLDescribeCol")(statement, column, name, room, length, type, size, scale, nullable);
    if (number_type(statement, column)) *type = number_type(statement, column), *size = 38, *scale = 0;
    return result;
}

short SQLColAttribute(void *statement, short column, short field, void *text, short room, short *size, intptr_t *out) {
    short result = REAL("SQLColAttribute")(statement, column, field, text, room, size, out);
    int type = number_type(statement, column);
    if (type && (field == CONCISE_TYPE || field == TYPE)) *out = type;
    if (type && field == PRECISION) *out = 38;
    return result;
}
