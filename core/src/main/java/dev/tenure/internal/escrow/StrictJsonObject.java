package dev.tenure.internal.escrow;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import com.google.gson.JsonPrimitive;
import com.google.gson.Strictness;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonToken;
import dev.tenure.TenureException;
import java.io.IOException;
import java.io.StringReader;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * A JSON object from a source that is not trusted. Errors name the place and never repeat a value, which may be a token.
 *
 * @param place what errors call it
 */
record StrictJsonObject(String place, JsonObject object) {
    static StrictJsonObject parse(String place, String json) {
        JsonReader reader = new JsonReader(new StringReader(json));
        reader.setStrictness(Strictness.STRICT);
        reader.setNestingLimit(8);
        try {
            if (read(place, reader) instanceof JsonObject object && reader.peek() == JsonToken.END_DOCUMENT) {
                return new StrictJsonObject(place, object);
            }
            throw new TenureException(place + " is not a JSON object. It must begin with { and end with }.");
        } catch (IOException | JsonParseException e) {
            throw new TenureException(place + " is not valid JSON" + position(reader)
                    + ". Check the quotes, commas and brackets there; JSON has no comments.");
        }
    }

    /** Gson's own tree would silently keep the last of two fields with one name. */
    private static JsonElement read(String place, JsonReader reader) throws IOException {
        if (reader.peek() == JsonToken.BEGIN_ARRAY) {
            JsonArray array = new JsonArray();
            reader.beginArray();
            while (reader.hasNext()) {
                array.add(read(place, reader));
            }
            reader.endArray();
            return array;
        }
        if (reader.peek() != JsonToken.BEGIN_OBJECT) {
            return JsonParser.parseReader(reader);
        }
        JsonObject object = new JsonObject();
        reader.beginObject();
        while (reader.hasNext()) {
            String name = reader.nextName();
            if (object.has(name)) {
                throw new TenureException(place + " repeats a field" + position(reader) + ". Give it once.");
            }
            object.add(name, read(place, reader));
        }
        reader.endObject();
        return object;
    }

    private static String position(JsonReader reader) {
        Matcher position = Pattern.compile(" at line \\d+ column \\d+").matcher(reader.toString());
        return position.find() ? position.group() : "";
    }

    StrictJsonObject only(String... names) {
        for (String name : object.keySet()) {
            if (!List.of(names).contains(name)) {
                throw wrong(
                        name.matches("[A-Za-z _-]{1,24}") ? name : "...",
                        "is not a field. Use " + String.join(", ", names));
            }
        }
        return this;
    }

    StrictJsonObject version(int known) {
        if (number("version", 1, Integer.MAX_VALUE) != known) {
            throw wrong("version", "is not " + known + ". Use the newer Tenure that it was written for");
        }
        return this;
    }

    boolean has(String name) {
        return object.has(name) && !object.get(name).isJsonNull();
    }

    String text(String name) {
        return value(name, "text", Function.identity());
    }

    int number(String name, int least, int most) {
        return value(name, "a whole number from " + least + " to " + most, text -> {
            int number = Integer.parseInt(text);
            if (number < least || number > most) {
                throw new IllegalArgumentException();
            }
            return number;
        });
    }

    String matching(String name, String pattern, String expected) {
        String text = text(name);
        if (!text.matches(pattern)) {
            throw wrong(name, "must be " + expected);
        }
        return text;
    }

    String hex(String name, int bytes) {
        return matching(name, "[0-9a-f]{" + 2 * bytes + "}", bytes + " bytes in hexadecimal");
    }

    LocalDate date(String name) {
        return value(name, "a date", LocalDate::parse);
    }

    <T> T value(String name, String expected, Function<String, T> parser) {
        if (!(object.get(name) instanceof JsonPrimitive primitive)) {
            throw wrong(name, (has(name) ? "must be " : "is missing. Give ") + expected);
        }
        try {
            return parser.apply(primitive.getAsString().strip());
        } catch (IllegalArgumentException | DateTimeException e) {
            throw wrong(name, "must be " + expected);
        }
    }

    List<StrictJsonObject> list(String name, String item, int most) {
        if (!(object.get(name) instanceof JsonArray array)
                || array.isEmpty()
                || array.size() > most
                || !array.asList().stream().allMatch(JsonElement::isJsonObject)) {
            throw wrong(name, "must be a list of 1 to " + most + " objects");
        }
        return IntStream.range(0, array.size())
                .mapToObj(i -> new StrictJsonObject(
                        place + ", " + item + " " + (i + 1), array.get(i).getAsJsonObject()))
                .toList();
    }

    TenureException wrong(String name, String problem) {
        return new TenureException(place + ": \"" + name + "\" " + problem + ".");
    }
}
