package dev.tenure.internal.schema.doctor;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ValueKind;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The kinds of personal data that can be told by a column's name, type or content. */
enum PersonalKind {
    IP_ADDRESS("an IP address", ".* (ip|ipv4|ipv6) .*|.*(ip ?addr|remote ?addr|clientip|remoteip|loginip|mac ?addr).*"),
    EMAIL("an e-mail address", ".*e ?mail.*|.* mail (addr\\w* )?"),
    PHONE(
            "a phone number",
            ".*(?<!micro|head|smart|ear|saxo|xylo| i)phone(?!tic).*|.* (tel|telefon|fax\\w*|mobile(number|no)?|msisdn) (no |nr |number )?"),
    IBAN("a bank account or card", ".* iban.*|.*iban |.*(bank ?account|credit ?card|card ?number).*"),
    BIRTH_DATE("a birth date", ".*birth.*|.* (dob|born|bornon) .*"),
    ID_NUMBER("an identity number", ".* ssn .*|.*(passport|social ?security|national ?id|tax ?id).*"),
    NAME(
            "a person's name",
            ".*((first|last|given|family|middle|full|maiden|nick|sur|fore|contact|customer|patient) ?name).*"),
    AUTHOR("the name of a user", ".*(created|updated|modified) ?by "),
    ADDRESS("a postal address", ".*(address|street|post ?code|postal|zip ?code).*|.* (addr\\d*|zip) .*"),
    /** Personal only beside an address or a person. */
    REGION(
            "part of an address",
            ".*(?<!capa|velo|publi|electri|opa|ethni)(city|town|country|county|province) |.* ((billing|shipping|home|address) ?)?state "),
    /** Personal only in a table of people. */
    DETAIL("a detail of a person", " (name|user ?name|login|display ?name|company|employer|gender|sex|nationality) ");

    /** Endings of names that say something about a value, and do not hold it. */
    private static final Pattern ABOUT = Pattern.compile(
            ".*( (count|type|kind|status|verified|confirmed|enabled|template|subject|format|at|sent|attempts)|(?<!national|tax) id) ");

    private static final Pattern EMAIL_TEXT = Pattern.compile(
            "(?<![\\w.+-])[\\w.+-]{1,64}+@[\\p{L}\\d-]{1,63}+(\\.[\\p{L}\\d-]{1,63}){0,8}\\.(?!png|jpg|svg)\\p{L}{2,}");
    private static final Pattern IBAN_TEXT =
            Pattern.compile("\\b[A-Z]{2}\\d\\d( ?[A-Z\\d]{4}){2,7}( ?[A-Z\\d]{1,3})?\\b");
    private static final Pattern IP_TEXT = Pattern.compile(
            "(^|\")(((25[0-5]|2[0-4]\\d|1?\\d?\\d)\\.){3}(25[0-5]|2[0-4]\\d|1?\\d?\\d)|(\\p{XDigit}{1,4}:){7}\\p{XDigit}{1,4}|(\\p{XDigit}{1,4}:){1,6}(:\\p{XDigit}{1,4}){1,6})($|\")");
    private static final Pattern PHONE_TEXT = Pattern.compile(
            "(^|\")(\\+\\d([ ()./-]{0,2}\\d){7,14}|\\(\\d{2,5}\\) ?\\d([ -]?\\d){5,9}|\\d{3}-\\d{3}-\\d{4}|0\\d{2,4}[ /]\\d( ?\\d){5,8})($|\")");
    private static final Pattern ADDRESS_TEXT = Pattern.compile(
            "(?iu)(^|\")(\\d{1,5},? (\\p{L}+ ){1,3}(street|st|road|rd|avenue|ave|lane|drive|boulevard|blvd)\\b|\\d{1,5},? rue |[\\p{L} -]{2,30}(straße|strasse|str\\.|weg|gasse|platz) \\d)");

    private final String words;
    private final String names;

    PersonalKind(String words, String names) {
        this.words = words;
        this.names = names;
    }

    String words() {
        return words;
    }

    /** Whether a table with such a column is one of people. */
    boolean identifies() {
        return Set.of(EMAIL, PHONE, BIRTH_DATE, ID_NUMBER, NAME).contains(this);
    }

    /** A name in lower case, with a space around each of its words. */
    static String spaced(String name) {
        return " "
                + name.replaceAll("(?<=\\p{Ll})(?=\\p{Lu})", " ")
                        .toLowerCase(Locale.ROOT)
                        .replaceAll("[^\\p{L}\\d]+", " ")
                        .strip()
                + " ";
    }

    static Optional<PersonalKind> byName(String name, Column column) {
        String spaced = spaced(name);
        return ABOUT.matcher(spaced).matches()
                ? Optional.empty()
                : Arrays.stream(values())
                        .filter(kind -> spaced.matches(kind.names) && kind.fits(column))
                        .findFirst();
    }

    static Optional<PersonalKind> byType(Column column) {
        String type = column.type().toLowerCase(Locale.ROOT);
        return type.matches("(inet|cidr|macaddr8?)(\\[])?")
                ? Optional.of(IP_ADDRESS)
                : byName(type, column).filter(kind -> kind != DETAIL && kind != REGION);
    }

    private boolean fits(Column column) {
        if (column.type().toLowerCase(Locale.ROOT).startsWith("bool") || column.kind() == ValueKind.UUID) {
            return false;
        }
        return column.kind().isDate()
                ? this == BIRTH_DATE
                : column.kind() != ValueKind.INTEGER
                        || Set.of(PHONE, BIRTH_DATE, ID_NUMBER, IP_ADDRESS, ADDRESS, IBAN)
                                .contains(this);
    }

    boolean isIn(String text) {
        return switch (this) {
            case EMAIL -> EMAIL_TEXT.matcher(text).find();
            case IBAN ->
                IBAN_TEXT
                        .matcher(text)
                        .results()
                        .anyMatch(found -> hasCheckDigits(found.group().replace(" ", "")));
            case IP_ADDRESS -> IP_TEXT.matcher(text).find();
            case PHONE -> PHONE_TEXT.matcher(text).find();
            case ADDRESS -> ADDRESS_TEXT.matcher(text).find();
            default -> false;
        };
    }

    /** An e-mail address or an IBAN is hardly ever a coincidence. The other patterns also fit titles and version numbers. */
    boolean isLikely(long hits, long values) {
        return hits > 0 && (this == EMAIL || hits * (this == IBAN ? 20 : 3) >= values);
    }

    private static boolean hasCheckDigits(String iban) {
        String digits = (iban.substring(4) + iban.substring(0, 4))
                .chars()
                .mapToObj(c -> String.valueOf(Character.digit(c, Character.MAX_RADIX)))
                .collect(Collectors.joining());
        return new BigInteger(digits).mod(BigInteger.valueOf(97)).equals(BigInteger.ONE);
    }
}
