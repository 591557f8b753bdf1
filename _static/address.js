// Lists the settings in the page's address, for a lab or an explorer. Mail programs, social sites
// and the search add entries of their own, which are no mistake of the reader's.
function settingsInAddress() {
  const added = /^(utm_\w+|\w*clid|mc_[ce]id|_ga|_gl|_hs\w+|mkt_tok|igshid|ref|highlight)$/i;
  return [...new URLSearchParams(location.search)].filter(([name]) => !added.test(name));
}
