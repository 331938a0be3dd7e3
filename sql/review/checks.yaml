# The checks of the view `review`: why an item needs a second look. Each becomes a flag of that name.
#
#   about     what it means
#   when      an SQL condition on a row of `items` in flags.sql
#   says      its sentence, in SQL. It may also use the words that reasons.sql gathers from the detail tables.
#   in_brief  a few words in SQL, which need no detail table
#   shown_as  what the report calls the items that it flags
#   urgent    whether a second look could change the decision
#
# The sentences are given in this order.

is_overruled:
  about: A meeting's decision keeps it from being High, which it would be by what its experts say.
  urgent: true
  shown_as: High but for a decision
  when: action_priority != 'H' and experts_priority = 'H'
  says: format('High by what its experts say, but not after the decision on {}.', decided_factors)
  in_brief: "'High but for a decision'"

is_unknown:
  about: Nobody is more than half sure of a factor.
  urgent: true
  shown_as: with an unknown factor
  when: round(ignorance, 9) >= pinned.thresholds().unknown_from
  says: >-
    'Unknown: ' || coalesce(
      unknowns,
      if(severity is not null and severity_max is null, 'nobody knows the severity', null),
      format('on one factor, nobody is more than {}% sure', pinned.figure(100 * (1 - ignorance)))
    ) || '.'
  in_brief: format('{:.0f}% unknown', 100 * ignorance)

has_dissent:
  about: One expert finds it severe, far above the others' pooled rating.
  urgent: true
  shown_as: severe to one expert
  when: dissenting_rating is not null
  says: >-
    format(
      'Severe: {} puts severity at {} of {}, far above the rest{}.',
      coalesce(dissenter, 'an expert'), pinned.figure(dissenting_rating), pinned.scale(),
      if(dissenter is null, '', ', at ' || pinned.figure(others_rating))
    )
  in_brief: format('severity {} from {}', pinned.figure(dissenting_rating), coalesce(dissenter, 'one'))

could_be_high:
  about: It is not High, but could be.
  urgent: true
  shown_as: could be High
  when: action_priority != 'H' and round(p_high, 9) >= pinned.thresholds().could_be_high_from
  says: format('Could be High, with a chance of {:.0f}%{}.', least(100 * p_high, 99), coalesce(turning_point, ''))
  in_brief: format('{:.0f}% chance of High', least(100 * p_high, 99))

is_widely_disputed:
  about: Two experts are far apart on a factor.
  urgent: true
  shown_as: widely disputed
  when: round(gap - pinned.thresholds().widely_disputed_from, 9) >= 0
  says: dispute
  in_brief: format('experts {} apart', pinned.figure(gap))

is_understated:
  about: It is High, yet ranked below as many items as are High.
  shown_as: understated
  when: is_ranked_low
  says: "format('Understated: High priority, yet ranked {:,}, outside the top {:,}.', rank, high_count)"
  in_brief: "'High, yet ranked low'"

is_severe:
  about: Its severity may be in the top tenth of the scale.
  shown_as: very severe
  when: severity_max >= pinned.thresholds().severe_from
  says: >-
    case
      when is_severity_decided then format('Severe: a meeting put severity at {} of {}.', severity_max, pinned.scale())
      when not has_dissent then format(
        'Severe: {} {} severity at {}{} of {}.',
        coalesce(pinned.names(severe_experts), 'an expert'), if(len(severe_experts) > 1, 'put', 'puts'),
        if(not are_sure, 'up to ', ''), severity_max, pinned.scale()
      )
    end
  in_brief: format('severity up to {}', severity_max)

is_disputed:
  about: Two experts are a third of the scale apart on a factor.
  shown_as: disputed
  when: round(disagreement - pinned.thresholds().disputed_from, 9) >= 0
  says: >-
    case
      when round(gap - pinned.thresholds().disputed_from, 9) < 0 then pinned.false_dispute_of_0_1_0()
      when not is_widely_disputed then dispute
    end
  in_brief: format('experts {:g} apart', round(disagreement, 1))

is_ranking_fallback:
  about: The ranking method met total conflict on a factor, and used the experts' mean.
  shown_as: in total conflict
  when: has_fallen_back
  says: >-
    if(
      fallback_factors is null,
      'Fusion fallback: the experts are in total conflict, so a fusion method used their mean.',
      format(
        'Fusion fallback: the experts are in total conflict on {}, so {} used their mean.',
        pinned.names([pinned.factor_name(factor) for factor in fallback_factors]), pinned.run().ranking_method
      )
    )
  in_brief: "'total conflict'"

is_method_dependent:
  about: One method ranks it in the top quarter, and another at least a quarter of the items lower.
  shown_as: method-dependent
  when: rank_best <= quarter and rank_worst - rank_best >= quarter
  says: "format('The rank depends on the method: from {:,} to {:,}.', rank_best, rank_worst)"
  in_brief: format('ranks {:,} to {:,} across methods', rank_best, rank_worst)
