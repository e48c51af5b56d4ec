package dev.tenure.internal.keys.paper;

import dev.tenure.TenureException;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** A share that was found in the text that someone typed in, and the line on which it begins. */
record EnteredShare(int line, PaperShare paper) {
    private static final Pattern FILLER = Pattern.compile("[^\\p{L}\\p{N}]+");
    private static final Pattern GROUPS = Pattern.compile("(?:[0-9A-Z]{" + PaperShare.GROUP + "}[^0-9A-Z]{1,3}){9}");
    private static final int LENGTH = PaperShare.VERSION.length() + PaperShare.CHARACTERS;

    /** A share begins at its mark and may run over several lines. Whatever stands between shares is passed over. */
    static List<EnteredShare> findAll(String text) {
        List<String> lines = List.of(Normalizer.normalize(text, Normalizer.Form.NFKC)
                .toUpperCase(Locale.ROOT)
                .split("\\R", -1));
        List<EnteredShare> found = new ArrayList<>();
        int next = 0;
        while (next < lines.size()) {
            String line = lines.get(next++);
            int number = next;
            String[] parts = line.split(PaperShare.MARK, -1);
            if (parts.length == 1
                    && GROUPS.matcher(line).results().anyMatch(m -> m.group().matches(".*\\d.*"))) {
                throw mistyped(number, "it does not begin with " + PaperShare.MARK + PaperShare.VERSION);
            }
            for (int i = 1; i < parts.length; i++) {
                StringBuilder characters = new StringBuilder(characters(parts[i]));
                int onLine = characters.length();
                while (i == parts.length - 1
                        && characters.length() < LENGTH
                        && next < lines.size()
                        && !lines.get(next).contains(PaperShare.MARK)) {
                    characters.append(characters(lines.get(next++)));
                }
                found.add(new EnteredShare(number, parse(number, characters.toString(), onLine)));
            }
        }
        return found;
    }

    private static String characters(String text) {
        return PaperShare.plain(FILLER.matcher(text).replaceAll(""));
    }

    private static PaperShare parse(int line, String characters, int onLine) {
        if (!characters.startsWith(PaperShare.VERSION)) {
            throw new TenureException("The key or share on line " + line + " does not begin with " + PaperShare.MARK
                    + PaperShare.VERSION + ". Correct it, or use the newer Tenure that printed it.");
        }
        return PaperShare.parse(characters.substring(1, Math.min(LENGTH, characters.length())))
                .orElseThrow(() -> mistyped(
                        line,
                        onLine == LENGTH || characters.length() == LENGTH
                                ? "its checksum does not match"
                                : "the line has " + Math.max(0, onLine - 1) + " characters after " + PaperShare.MARK
                                        + PaperShare.VERSION + ", and a whole one has " + PaperShare.CHARACTERS));
    }

    private static TenureException mistyped(int line, String how) {
        return new TenureException("The key or share on line " + line + " is mistyped: " + how
                + ". Compare it with the paper, or take it out if there are enough others.");
    }
}
