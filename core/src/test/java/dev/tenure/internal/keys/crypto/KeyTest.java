package dev.tenure.internal.keys.crypto;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class KeyTest {

    /** Test case 14 of McGrew and Viega, "The Galois/Counter Mode of Operation". */
    @Test
    void opensThePublishedVector() {
        byte[] sealed = HexFormat.of()
                .parseHex("00".repeat(12) + "cea7403d4d606b6e074ec5d3baf39d18" + "d0d1c8a799996bf0265b98b5d48ab919");
        assertThat(new Key(new byte[32]).open(sealed, new byte[0]).orElseThrow())
                .isEqualTo(new byte[16]);
    }

    @Test
    void anyChangedBitOrContextOrKeyFailsTheCheck() {
        Key key = Key.random();
        byte[] context = {1};
        byte[] sealed = key.seal(new byte[] {42}, context);
        assertThat(key.open(sealed, context).orElseThrow()).containsExactly(42);
        assertThat(key.seal(new byte[] {42}, context)).isNotEqualTo(sealed);
        assertThat(key.open(sealed, new byte[] {2})).isEmpty();
        assertThat(Key.random().open(sealed, context)).isEmpty();
        for (int i = 0; i < sealed.length; i++) {
            byte[] changed = sealed.clone();
            changed[i] ^= 1;
            assertThat(key.open(changed, context)).isEmpty();
            assertThat(key.open(Arrays.copyOf(sealed, i), context)).isEmpty();
        }
    }
}
