-- How pairing compares the ids and the texts of two rows.

-- Equal for equal texts. An item that is not described is known by its id alone.
create macro pinned.text_key(item, component, description, failure_mode, cause, effect) as if(
    failure_mode is null and description is null and cause is null,
    hash(item),
    hash(component, description, failure_mode, cause, effect)
);

-- The document of a row. Runs before 0.3.0 have none, so the name of the file in `source` stands in.
create macro pinned.document_of(document, source) as
    coalesce(document, parse_filename(split_part(source, ', sheet ''', 1), true));

-- An id that the reader makes for a row without one holds the first 39 characters of its failure mode.
create macro pinned.is_made_from(item, mode) as
    coalesce(contains(lower(item), lower(left(regexp_replace(nullif(mode, ''), '[\s\pZ]+', ' ', 'g'), 39))), false);

-- The last number in an id, and the id without it: 12 and "FM-" for "FM-12".
create macro pinned.id_number(item) as try_cast(regexp_extract(item, '(\d{1,15})\D*$', 1) as bigint);

create macro pinned.id_stem(item) as regexp_replace(item, '\d{1,15}(\D*)$', '\1');

-- The distinct words and numbers of a text, in order of spelling.
create macro pinned.words_of(text) as
    list_sort(list_distinct(regexp_extract_all(lower(strip_accents(coalesce(text, ''))), '[\pL\pM]+|\pN+')));

-- A word from a to z needs no regular expression.
create macro pinned.numbers_in(words) as
    list_filter(words, lambda word: word < 'a' or (word >= '{' and regexp_matches(word, '^\pN')));

-- Those of the distinct words that the others lack, which occur just once in the joined list.
create macro pinned.lacking(words, others) as
    [counted.key for counted in map_entries(list_histogram(words || others || others)) if counted.value = 1];

-- Whether each of the words is among the others, or at most 8 are respelt there. That limit keeps the cost linear.
-- 0.86 lets "leaks" become "leaking" (0.87), and keeps "internal" from "external" (0.83).
create macro pinned.are_among(words, others) as
    case
        when list_has_all(others, words) then true
        when len(words) - len(list_intersect(words, others)) > 8 then false
        else list_bool_and([
            list_max([jaro_winkler_similarity(word, other) for other in others]) >= 0.86
            for word in if(len(words) <= 8, words, pinned.lacking(words, others))
        ]) is true
    end;

-- How far a text was edited. 0: not. 1: words were added, dropped, reordered or respelt. 10: words were replaced.
-- 100: a number was, as from "bearing 1" to "bearing 2", which names another thing.
create macro pinned.edit_size(was, now) as
    case
        when was = now then 0
        when not (
            list_has_all(pinned.numbers_in(was), pinned.numbers_in(now))
            or list_has_all(pinned.numbers_in(now), pinned.numbers_in(was))
        ) then 100
        when pinned.are_among(was, now) or pinned.are_among(now, was) then 1
        else 10
    end;
