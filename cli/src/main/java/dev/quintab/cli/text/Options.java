package dev.quintab.cli.text;

import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/**
 * What the user said of a table. Null means that it is to be detected.
 *
 * @param key a column's name, or its number from 1
 * @param header whether the first row names the columns
 * @param skipLines lines to pass over before anything is detected
 */
public record Options(
    String key,
    String value,
    @Nullable Character delimiter,
    @Nullable Boolean header,
    @Nullable Charset encoding,
    int skipLines,
    char thousands,
    boolean skipBadRows) {}
