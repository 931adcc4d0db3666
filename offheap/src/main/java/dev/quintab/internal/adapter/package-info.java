/** Takes memory from Agrona and Chronicle Bytes, and checks that those can run. */
@NullMarked
package dev.quintab.internal.adapter;

import org.jspecify.annotations.NullMarked;
