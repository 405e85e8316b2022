<instance format="XCSP3" type="CSP">
  <variables>
    <array id="x" size="[4][4]" note="a Sudoku of four by four"> 1..4 </array>
  </variables>
  <constraints>
    <group class="rows">
      <allDifferent> %... </allDifferent>
      <args> x[0][] </args>
      <args> x[1][] </args>
      <args> x[2][] </args>
      <args> x[3][] </args>
    </group>
    <group class="columns">
      <allDifferent> %... </allDifferent>
      <args> x[][0] </args>
      <args> x[][1] </args>
      <args> x[][2] </args>
      <args> x[][3] </args>
    </group>
    <group class="boxes">
      <allDifferent> %... </allDifferent>
      <args> x[0..1][0..1] </args>
      <args> x[0..1][2..3] </args>
      <args> x[2..3][0..1] </args>
      <args> x[2..3][2..3] </args>
    </group>
    <group class="clues">
      <intension> eq(%0,%1) </intension>
      <args> x[0][0] 1 </args>
      <args> x[1][2] 2 </args>
      <args> x[2][1] 3 </args>
      <args> x[3][3] 4 </args>
      <args> x[0][1] 2 </args>
      <args> x[3][0] 2 </args>
    </group>
  </constraints>
</instance>
