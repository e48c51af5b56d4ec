package dev.tenure.internal.keys.paper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.keys.crypto.Key;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PapersTest {
    private static final UUID BACKUP = UUID.fromString("00000000-0000-4000-8000-000000000001");
    private static final Key KEY =
            new Key(HexFormat.of().parseHex("000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"));
    // Worked out from docs/escrow.md by a separate program: the plain key, and shares 2 and 200 with a threshold of 2.
    private static final String PLAIN =
            "TNUK1-27JS80-810000-000004-106105-0R3GG2-8A1C60-T3GF20-8H44RM-2MB1E6-0S38DH-R78Y3X-GCBR1F";
    private static final String FIRST =
            "TNUK1-27JS80-G2C5H6-6S2WZD-D0AKD5-YBCC5J-QVF9KD-T7TYER-P4T5SN-BMR28C-FXT114-7AEVH0-N60RJN";
    private static final String SECOND =
            "TNUK1-27JS80-P8C5H6-6S7MA9-YM01F1-3E7QA7-FR56AT-YW0S1Z-EMN624-E1GSAH-8YCW04-8T29Y9-GDEHFY";

    private final List<String> shares = PaperKeys.print(BACKUP, KEY, 3, 5);

    @Test
    void versionOneStaysAsDocumented() {
        assertThat(PaperKeys.print(BACKUP, KEY, 1, 1)).containsExactly(PLAIN);
        opens(PLAIN);
        opens(SECOND, FIRST);
    }

    @Test
    void anyThreeOfFiveGiveTheKeyAndFewerAreRefused() {
        for (int chosen = 1; chosen < 32; chosen++) {
            int mask = chosen;
            String[] lines = IntStream.range(0, 5)
                    .filter(i -> (mask >> i & 1) == 1)
                    .mapToObj(shares::get)
                    .toArray(String[]::new);
            if (lines.length >= 3) {
                opens(lines);
            } else {
                assertThat(error(lines)).contains("Too few", "on line 1", "Add " + (3 - lines.length) + " more");
            }
        }
    }

    @Test
    void fewerSharesThanTheThresholdAreNotTheKey() {
        List<Share> split = Share.split(KEY, 3, 5);
        assertThat(Share.join(split.subList(0, 2)).material()).isNotEqualTo(KEY.material());
        assertThat(split).noneMatch(share -> Arrays.equals(share.value().material(), KEY.material()));
    }

    @Test
    void theLargestSplitWorks() {
        opens(PaperKeys.print(BACKUP, KEY, 255, 255).toArray(String[]::new));
    }

    @Test
    void readsWhatPeopleType() {
        opens(PLAIN.toLowerCase(Locale.ROOT).replace('-', ' '));
        opens(PLAIN.replace("-", ""));
        opens(PLAIN.replace("-", "\u00a0\u2013 "));
        opens(PLAIN.replace('0', 'O').replace('1', 'l'));
        opens(PLAIN.replace('0', '\uff10'));
        opens(PLAIN.replace("-", "\r\n\r\n  "));
        opens(
                "Tenure key backup " + BACKUP + " in /srv/tenure1, 2025-01-01",
                "",
                "Share 2 of 200:\t" + FIRST + " (the safe)",
                "Keep these apart.",
                SECOND.substring(0, 48),
                SECOND.substring(48),
                "Destroy the older papers.");
        opens(Json.write(Map.of("shares", shares)));
    }

    @Test
    void everyWrongMissingExtraOrSwappedCharacterIsCaught() {
        String good = SECOND.replace("-", "");
        for (int i = 5; i < good.length(); i++) {
            String before = good.substring(0, i);
            String after = good.substring(i + 1);
            List<String> typos = new ArrayList<>(List.of(before + after, before + "X" + good.substring(i)));
            "0123456789ABCDEFGHJKMNPQRSTUVWXYZ".chars().forEach(c -> typos.add(before + (char) c + after));
            if (!after.isEmpty()) {
                typos.add(before + after.charAt(0) + good.charAt(i) + after.substring(1));
            }
            typos.removeIf(typo -> typo.startsWith(good));
            typos.forEach(typo -> assertThat(error(FIRST, "", typo)).contains("line 3 is mistyped"));
        }
    }

    @Test
    void aShortLineIsToldItsLength() {
        assertThat(error(FIRST.substring(0, FIRST.length() - 1), SECOND)).contains("line 1", "has 71 characters");
    }

    @Test
    void aMistypedMarkOrNewerVersionIsNamed() {
        assertThat(error(FIRST, SECOND.replace("TNUK", "TNVK"))).contains("line 2", "does not begin with TNUK1");
        assertThat(error(PLAIN.replace("TNUK1", "TNUK2"))).contains("line 1", "newer Tenure");
        assertThat(error("TNUK")).contains("line 1");
        assertThat(error("nothing here")).contains("no key or share");
    }

    @Test
    void sharesThatDoNotBelongTogetherAreNamed() {
        assertThat(error(shares.get(0), shares.get(1), shares.get(0))).contains("Line 3 repeats share 1 of line 1");
        assertThat(error(
                        shares.get(0),
                        PaperKeys.print(new UUID(1, 2), KEY, 3, 5).get(1),
                        shares.get(2)))
                .contains("line 2 belongs to another key backup");
        assertThat(error(
                        shares.get(0),
                        shares.get(1),
                        PaperKeys.print(BACKUP, KEY, 3, 5).get(2)))
                .contains("Lines 1 and 3 come from different splits");
    }

    @Test
    void aSpareShareExposesAForgedOne() {
        PaperShare real = EnteredShare.findAll(shares.get(0)).get(0).paper();
        String forged = new PaperShare(real.tag(), real.split(), 3, new Share(1, Key.random())).line();
        assertThat(error(forged, shares.get(1), shares.get(2), shares.get(3))).contains("do not agree");
    }

    @ParameterizedTest
    @CsvSource({"0,0", "0,3", "4,3", "2,256", "1,3", "-1,1"})
    void senselessSplitsAreRefused(int threshold, int count) {
        assertThatThrownBy(() -> PaperKeys.print(BACKUP, KEY, threshold, count))
                .isInstanceOf(TenureException.class)
                .hasMessageContaining(threshold + " of " + count);
    }

    private static void opens(String... lines) {
        assertThat(PaperKeys.read(BACKUP, String.join("\n", lines)).material()).isEqualTo(KEY.material());
    }

    private static String error(String... lines) {
        Throwable error = catchThrowable(() -> PaperKeys.read(BACKUP, String.join("\n", lines)));
        assertThat(error).isInstanceOf(TenureException.class).hasNoCause();
        assertThat(error.getMessage().replace(BACKUP.toString(), "")).doesNotContainPattern("[0-9A-Z]{6}");
        return error.getMessage();
    }
}
